using System.Runtime.CompilerServices;
using WflGym.Agents.Shared;
using WflGym.Agents.WflQ.Settings;
using WflGym.Learning.Features;
using WflGym.Learning.Kernels;

namespace WflGym.Agents.WflQ.Experience;

/// <summary>
/// The fields of one stored transition. Their order is part of the checkpoint format. A row of format 3 ends after
/// <see cref="Continues"/>, and zero is the right value for each later field.
/// </summary>
[method: MethodImpl(Compile.Inline)]
internal readonly ref struct QRow(Span<float> row, QSettings settings)
{
    /// <summary>How many floats of a row are neither observation, action nor mask.</summary>
    public const int ScalarFields = 4;

    /// <summary>The <see cref="Successor"/> of a step whose episode went on, until the next step comes.</summary>
    public const float Awaited = -1;

    private readonly Span<float> _scalars = row[((2 * settings.ObservationSize) + settings.Actions.Width)..];

    public Span<float> Observation { get; } = row[..settings.ObservationSize];

    public Span<float> NextObservation { get; } = row.Slice(settings.ObservationSize, settings.ObservationSize);

    /// <summary>In the form of <see cref="ActionLayout"/>.</summary>
    public Span<float> Action { get; } = row.Slice(2 * settings.ObservationSize, settings.Actions.Width);

    /// <summary>0 if the step terminated its episode, and otherwise 1, also when it was truncated.</summary>
    public ref float Continues => ref _scalars[2];

    /// <summary>How many rows later the episode's next step is stored; at most 0 if it is not.</summary>
    public ref float Successor => ref _scalars[3];

    /// <summary>1 for each choice that an action mask ruled out. Empty for an agent that takes no masks.</summary>
    public Span<float> Forbidden => Masks[..(Masks.Length / 2)];

    /// <summary>The same after the step.</summary>
    public Span<float> NextForbidden => Masks[(Masks.Length / 2)..];

    private Span<float> Masks => _scalars[ScalarFields..];

    /// <summary>|r| of one sign.</summary>
    public ref float Magnitude(Sign sign) => ref _scalars[(int)sign];
}
