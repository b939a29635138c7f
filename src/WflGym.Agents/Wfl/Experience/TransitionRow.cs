using WflGym.Agents.Shared;
using WflGym.Agents.Wfl.Settings;

namespace WflGym.Agents.Wfl.Experience;

/// <summary>The fields of one stored transition. Their order is part of the checkpoint format.</summary>
internal readonly ref struct TransitionRow(Span<float> row, int observationSize)
{
    /// <summary>How many floats of a row are neither observation nor action.</summary>
    public const int ScalarFields = 4;

    private readonly Span<float> _scalars = row[^ScalarFields..];

    public Span<float> Observation { get; } = row[..observationSize];

    public Span<float> NextObservation { get; } = row.Slice(observationSize, observationSize);

    /// <summary>The action before tanh.</summary>
    public Span<float> RawAction { get; } = row[(2 * observationSize)..^ScalarFields];

    /// <summary>
    /// ln b(a | s) at the time of acting. Recomputing it from later networks makes learning collapse.
    /// </summary>
    public ref float LogBehaviour => ref _scalars[0];

    /// <summary>0 if the step terminated its episode, and otherwise 1, also when it was truncated.</summary>
    public ref float Continues => ref _scalars[3];

    public static int WidthFor(WflSettings settings) => (int)settings.Size.RowFloats;

    /// <summary>|r| of one sign.</summary>
    public ref float Magnitude(Sign sign) => ref _scalars[1 + (int)sign];
}
