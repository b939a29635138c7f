namespace WflGym.Learning.Features;

/// <summary>
/// Divides by √(variance + 0.01), so that a feature that has hardly varied yet is not huge when it first does. That
/// suits features of about unit size, and no others.
/// </summary>
internal sealed class OffsetScaler : FeatureScaler
{
    /// <summary>The rows of its state: the means, the variances, and the gains.</summary>
    public const int StateRows = 3;

    private const float VarianceOffset = 0.01f;

    private readonly ObservationEncoder _encoder;
    private readonly float[] _variances;
    private readonly float[] _gains;

    public OffsetScaler(ObservationEncoder encoder, NdArray state)
        : base(state.Shape[1])
    {
        _encoder = encoder;
        state.Row(0).AsSpan<float>().CopyTo(Means);
        _variances = state.Row(1).AsSpan<float>().ToArray();
        _gains = state.Row(2).AsSpan<float>().ToArray();
        UpdateFactors();
    }

    public static NdArray Initial(double[] gains)
    {
        double[] rows = [.. new double[gains.Length], .. Enumerable.Repeat(1.0, gains.Length), .. gains];
        return NdArray.FromDoubles(DType.Float32, [StateRows, gains.Length], rows);
    }

    public override NdArray Export() =>
        NdArray.Of<float>([.. Means, .. _variances, .. _gains], [StateRows, Means.Length]);

    public override void Encode(SpaceValue batch, int row, Span<float> features) =>
        _encoder.Encode(batch, row, features);

    // Welford's method.
    public override void Include(SpaceValue batch, int row, Span<float> features, long count)
    {
        Encode(batch, row, features);
        for (int i = 0; i < features.Length; i++)
        {
            double offset = (double)features[i] - Means[i];
            double variance = (count - 1.0) / count * (_variances[i] + (offset * offset / count));
            Means[i] = (float)(Means[i] + (offset / count));
            _variances[i] = (float)Math.Min(variance, float.MaxValue);
        }

        UpdateFactors();
    }

    private void UpdateFactors()
    {
        for (int i = 0; i < Factors.Length; i++)
        {
            Factors[i] = _gains[i] / MathF.Sqrt(_variances[i] + VarianceOffset);
        }
    }
}
