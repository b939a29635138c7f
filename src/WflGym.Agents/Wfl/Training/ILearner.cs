using WflGym.Agents.Wfl.Experience;
using WflGym.Agents.Wfl.Rules;
using WflGym.Learning.Heads;

namespace WflGym.Agents.Wfl.Training;

/// <summary>
/// The critic and the policy of one sign. It draws no noise of its own, and shares nothing with the other sign.
/// </summary>
internal interface ILearner : IDisposable
{
    /// <summary>Whether every parameter is finite.</summary>
    bool IsFinite { get; }

    /// <summary>
    /// Writes a row for each row of flattened observations: U, then the parameters of <see cref="StudentT"/>.
    /// </summary>
    void Evaluate(ReadOnlySpan<float> observations, Span<float> outputs);

    /// <summary>Takes one optimiser step on both networks, and moves the target critic.</summary>
    UpdateSummary Update(Batch batch, WeberFechner law);

    /// <summary>A copy of everything that it has learned.</summary>
    LearnerParameters Export();

    /// <summary>The gradients of the last update's losses, by the names of their parameters.</summary>
    IReadOnlyDictionary<string, float[]> ExportGradients();
}

/// <summary>Means over a batch.</summary>
/// <param name="Value">U(s).</param>
/// <param name="UpdateWeight">|d|.</param>
/// <param name="DensityRatio">ρ.</param>
/// <param name="PolicyScale">c, also over the action's elements.</param>
internal readonly record struct UpdateSummary(
    double Value,
    double UpdateWeight,
    double DensityRatio,
    double PolicyScale
)
{
    public bool IsFinite => double.IsFinite(Value + UpdateWeight + DensityRatio + PolicyScale);

    /// <summary>The running mean after one more summary, the <paramref name="count"/>th.</summary>
    public UpdateSummary Including(UpdateSummary next, long count) =>
        new(
            Value + ((next.Value - Value) / count),
            UpdateWeight + ((next.UpdateWeight - UpdateWeight) / count),
            DensityRatio + ((next.DensityRatio - DensityRatio) / count),
            PolicyScale + ((next.PolicyScale - PolicyScale) / count)
        );
}
