using WflGym.Agents.WflQ.Experience;

namespace WflGym.Agents.WflQ.Training;

/// <summary>The critics and the policy. It draws no noise of its own.</summary>
internal interface IQLearner : IDisposable
{
    /// <summary>Whether every parameter is finite.</summary>
    bool IsFinite { get; }

    Exploration Exploration { get; }

    /// <summary>Writes the outputs of the policy, or of its moving average, for one scaled observation.</summary>
    void Evaluate(ReadOnlySpan<float> features, bool averaged, Span<float> outputs);

    /// <summary>Takes one optimiser step on each critic and, when its turn has come, on the policy.</summary>
    QSummary Update(QBatch batch);

    /// <summary>A copy of everything that it has learned.</summary>
    QLearnerParameters Export();

    /// <summary>The gradients of each network's last loss, by the names of their parameters.</summary>
    IReadOnlyDictionary<string, float[]> ExportGradients();
}

/// <summary>The first critic's means over a batch.</summary>
/// <param name="ValuePlus">u⁺(s, a).</param>
/// <param name="ValueMinus">u⁻(s, a).</param>
/// <param name="WeightPlus">|d⁺|.</param>
/// <param name="WeightMinus">|d⁻|.</param>
internal readonly record struct QSummary(double ValuePlus, double ValueMinus, double WeightPlus, double WeightMinus)
{
    public bool IsFinite => double.IsFinite(ValuePlus + ValueMinus + WeightPlus + WeightMinus);

    /// <summary>The share <paramref name="rate"/> of the way to <paramref name="next"/>.</summary>
    public QSummary Toward(QSummary next, double rate) =>
        new(
            double.Lerp(ValuePlus, next.ValuePlus, rate),
            double.Lerp(ValueMinus, next.ValueMinus, rate),
            double.Lerp(WeightPlus, next.WeightPlus, rate),
            double.Lerp(WeightMinus, next.WeightMinus, rate)
        );
}
