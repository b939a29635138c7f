using System.Collections.Immutable;

namespace WflGym.Joints;

/// <summary>
/// Joints, simulated or on servos, that were set up for one control period. Calls never overlap. A fault is a
/// <see cref="WflGymException"/>, usually <see cref="ErrorReason.EpisodeAborted"/>, and the next call is then a reset.
/// </summary>
internal interface IRobot : IAsyncDisposable
{
    /// <summary>Brings every joint to rest at a start.</summary>
    /// <param name="start">The driven joints' angles, and then those of any others that its reset can turn.</param>
    /// <param name="seed">Decides whatever this robot draws at random in the episode.</param>
    /// <param name="cancellationToken">Abandons the call.</param>
    ValueTask<JointReading> ResetAsync(ImmutableArray<double> start, ulong seed, CancellationToken cancellationToken);

    /// <summary>Sends a target angle to each driven joint, lets one control period pass, and measures.</summary>
    ValueTask<JointReading> StepAsync(ImmutableArray<double> targets, CancellationToken cancellationToken);
}
