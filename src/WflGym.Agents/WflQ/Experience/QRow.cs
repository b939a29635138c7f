using System.Runtime.CompilerServices;
using WflGym.Agents.Shared;
using WflGym.Learning.Features;
using WflGym.Learning.Kernels;

namespace WflGym.Agents.WflQ.Experience;

/// <summary>The fields of one stored transition. Their order is part of the checkpoint format.</summary>
[method: MethodImpl(Compile.Inline)]
internal readonly ref struct QRow(Span<float> row, int observationSize)
{
    /// <summary>How many floats of a row are neither observation nor action.</summary>
    public const int ScalarFields = 3;

    private readonly Span<float> _scalars = row[^ScalarFields..];

    public Span<float> Observation { get; } = row[..observationSize];

    public Span<float> NextObservation { get; } = row.Slice(observationSize, observationSize);

    /// <summary>In the form of <see cref="ActionLayout"/>.</summary>
    public Span<float> Action { get; } = row[(2 * observationSize)..^ScalarFields];

    /// <summary>0 if the step terminated its episode, and otherwise 1, also when it was truncated.</summary>
    public ref float Continues => ref _scalars[2];

    /// <summary>|r| of one sign.</summary>
    public ref float Magnitude(Sign sign) => ref _scalars[(int)sign];
}
