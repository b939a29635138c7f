using WflGym.Agents.Wfl.Settings;
using WflGym.Learning.Heads;
using WflGym.Learning.Kernels;

namespace WflGym.Agents.Wfl.Experience;

/// <summary>
/// Everything that one update of one sign reads, its noise included. Each matrix has a column for each transition.
/// </summary>
internal sealed class Batch(WflSettings settings)
{
    public Matrix Observations { get; } = new(settings.ObservationSize, settings.BatchSize);

    public Matrix NextObservations { get; } = new(settings.ObservationSize, settings.BatchSize);

    public Matrix RawActions { get; } = new(settings.ActionSize, settings.BatchSize);

    /// <summary>ln b(a | s).</summary>
    public Matrix LogBehaviour { get; } = new(1, settings.BatchSize);

    /// <summary>|r| of this sign.</summary>
    public Matrix Magnitudes { get; } = new(1, settings.BatchSize);

    /// <summary>0 after a termination, and otherwise 1.</summary>
    public Matrix Continues { get; } = new(1, settings.BatchSize);

    /// <summary>L2C2's u, uniform in [−1, 1].</summary>
    public Matrix Offsets { get; } = new(settings.ObservationSize, settings.BatchSize);

    /// <summary>Standard normal draws, for the action at which L2C2 compares two policies.</summary>
    public Matrix Normals { get; } = new(settings.ActionSize, settings.BatchSize);

    /// <summary>Seeds of <see cref="StudentT.Spread"/>, for the same action.</summary>
    public ulong[] SpreadSeeds { get; } = new ulong[settings.BatchSize];
}
