using WflGym.Agents.Wfl.Training;
using WflGym.Learning.Heads;
using WflGym.Learning.Kernels;

namespace WflGym.Agents.Wfl.Acting;

/// <summary>The paper's mixture at one state: b = w π⁺ + (1 − w) π⁻, with w = sigmoid(β_w (U⁺ − U⁻)).</summary>
/// <param name="plus">A row from <see cref="ILearner.Evaluate"/> for rewards.</param>
/// <param name="minus">The same for punishments.</param>
/// <param name="betaMixture">β_w.</param>
internal readonly ref struct BehaviourPolicy(ReadOnlySpan<float> plus, ReadOnlySpan<float> minus, double betaMixture)
{
    private readonly StudentT _plus = new(plus[1..]);
    private readonly StudentT _minus = new(minus[1..]);
    private readonly double _logit = betaMixture * ((double)plus[0] - minus[0]);

    private double Weight => 1 / (1 + Math.Exp(-_logit));

    /// <summary>The mean raw action.</summary>
    public void Centre(Span<float> action)
    {
        double weight = Weight;
        for (int i = 0; i < action.Length; i++)
        {
            action[i] = (float)double.Lerp(_minus.Location[i], _plus.Location[i], weight);
        }
    }

    public void Sample(ulong seed, Span<float> action)
    {
        var noise = new NoiseStream(seed);
        (noise.NextDouble() < Weight ? _plus : _minus).Sample(ref noise, action);
    }

    // w : (1 − w) = e^logit : 1, which keeps both logarithms finite when w rounds to 0 or 1.
    public double LogDensity(ReadOnlySpan<float> action) =>
        LogSumExp(_logit + _plus.LogDensity(action), _minus.LogDensity(action)) - LogSumExp(_logit, 0);

    private static double LogSumExp(double a, double b) => Math.Max(a, b) + Math.Log(1 + Math.Exp(-Math.Abs(a - b)));
}
