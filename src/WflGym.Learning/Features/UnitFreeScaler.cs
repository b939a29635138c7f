using System.Runtime.CompilerServices;
using WflGym.Learning.Kernels;

namespace WflGym.Learning.Features;

/// <summary>
/// Scales so that neither a feature's unit nor its zero matters. Features are kept as distances from the first
/// observation, so a large offset costs no float32 digits. One that has never varied is zero.
/// </summary>
internal sealed class UnitFreeScaler : FeatureScaler
{
    /// <summary>
    /// The rows of its state: the origins; the means, variances, least and greatest values, all from the origins; and
    /// the gains.
    /// </summary>
    public const int StateRows = 6;

    public const double DefaultRangeShare = 1.0 / 3;

    // The difference of two features stays finite, and so does a factor.
    private const double LargestFloat = 1e38;

    private readonly ObservationEncoder _encoder;
    private readonly double _rangeShare;
    private readonly double[] _raw;
    private readonly double[] _means;
    private readonly double[] _variances;
    private readonly double[] _least;
    private readonly double[] _greatest;
    private readonly double[] _gains;

    /// <param name="encoder">Flattens observations.</param>
    /// <param name="state">What <see cref="Initial"/> or <see cref="Export"/> gave.</param>
    /// <param name="rangeShare">
    /// A feature that rarely moves has a tiny deviation. This share of its range keeps its moves from being magnified.
    /// </param>
    public UnitFreeScaler(ObservationEncoder encoder, NdArray state, double rangeShare = DefaultRangeShare)
        : base(state.Shape[1])
    {
        _rangeShare = rangeShare;
        _encoder = encoder;
        _raw = new double[state.Shape[1]];
        Origins = state.Row(0).ToDoubles();
        _means = state.Row(1).ToDoubles();
        _variances = state.Row(2).ToDoubles();
        _least = state.Row(3).ToDoubles();
        _greatest = state.Row(4).ToDoubles();
        _gains = state.Row(5).ToDoubles();
        UpdateFactors();
    }

    /// <summary>The first observation, flattened.</summary>
    public double[] Origins { get; }

    public static NdArray Initial(double[] gains) =>
        NdArray.Of<double>([.. new double[(StateRows - 1) * gains.Length], .. gains], [StateRows, gains.Length]);

    public static NdArray WithGains(NdArray state, double[] gains) =>
        NdArray.Of<double>([.. state.AsSpan<double>()[..^gains.Length], .. gains], state.Shape);

    public void MultiplyGains(IEnumerable<int> features, double factor)
    {
        foreach (int feature in features)
        {
            _gains[feature] *= factor;
        }

        UpdateFactors();
    }

    public override NdArray Export() =>
        NdArray.Of<double>(
            [.. Origins, .. _means, .. _variances, .. _least, .. _greatest, .. _gains],
            [StateRows, Origins.Length]
        );

    [MethodImpl(Compile.Apart)]
    public override void Encode(SpaceValue batch, int row, Span<float> features)
    {
        _encoder.Encode(batch, row, _raw.AsSpan());
        for (int i = 0; i < features.Length; i++)
        {
            features[i] = (float)Math.Clamp(_raw[i] - Origins[i], -LargestFloat, LargestFloat);
        }
    }

    // Welford's method.
    [MethodImpl(Compile.Apart)]
    public override void Include(SpaceValue batch, int row, Span<float> features, long count)
    {
        if (count == 1)
        {
            _encoder.Encode(batch, row, Origins.AsSpan());
        }

        Encode(batch, row, features);
        for (int i = 0; i < features.Length; i++)
        {
            double offset = features[i] - _means[i];
            _means[i] += offset / count;
            _variances[i] = (count - 1.0) / count * (_variances[i] + (offset * offset / count));
            _least[i] = Math.Min(_least[i], features[i]);
            _greatest[i] = Math.Max(_greatest[i], features[i]);
        }

        UpdateFactors();
    }

    [MethodImpl(Compile.Apart)]
    private void UpdateFactors()
    {
        for (int i = 0; i < Factors.Length; i++)
        {
            double spread = Math.Max(Math.Sqrt(_variances[i]), _rangeShare * (_greatest[i] - _least[i]));
            Means[i] = (float)_means[i];
            Factors[i] = spread > 0 ? (float)Math.Min(_gains[i] / spread, LargestFloat) : 0;
        }
    }
}
