using System.Collections.Immutable;

namespace WflGym.Environments.DClaw;

/// <summary>
/// A claw and its valve, simulated or on servos. Calls never overlap. A fault is a <see cref="WflGymException"/>,
/// usually <see cref="ErrorReason.EpisodeAborted"/>, and the next call is then a reset.
/// </summary>
internal interface IClaw : IAsyncDisposable
{
    ClawLimits Limits { get; }

    /// <summary>Brings every joint and the valve to rest at zero.</summary>
    /// <param name="seed">Decides whatever this claw draws at random in the episode.</param>
    /// <param name="cancellationToken">Abandons the call.</param>
    ValueTask<ClawReading> ResetAsync(ulong seed, CancellationToken cancellationToken);

    /// <summary>Sends a target angle to each finger joint, lets one control period pass, and measures.</summary>
    ValueTask<ClawReading> StepAsync(ImmutableArray<double> targets, CancellationToken cancellationToken);

    /// <inheritdoc cref="IEnvironment.RenderAsync"/>
    NdArray Render(int width, int height) =>
        throw new WflGymException(ErrorReason.Unsupported, "This claw cannot render. Use the simulator.");
}

/// <summary>How far a claw may be told to move. Narrower limits leave the spaces as they are.</summary>
/// <param name="Low">The least target of each finger joint, in rad.</param>
/// <param name="High">The greatest.</param>
/// <param name="MaxStep">
/// The bound on Δq, in rad. A greater Δq is clipped to it, so a small action means the same on every claw.
/// </param>
internal sealed record ClawLimits(ImmutableArray<double> Low, ImmutableArray<double> High, double MaxStep)
{
    /// <summary>The task's own limits, which are ROBEL's.</summary>
    public static ClawLimits Widest { get; } =
        new(
            [.. Claw.TaskRange.Select(limit => -limit)],
            Claw.TaskRange,
            Claw.CommandedSpeed * Claw.ControlPeriod.TotalSeconds
        );
}

/// <summary>One measurement of the nine finger joints and the valve.</summary>
/// <param name="Angles">In rad. The task wraps the valve's.</param>
/// <param name="Speeds">In rad/s.</param>
internal sealed record ClawReading(ImmutableArray<double> Angles, ImmutableArray<double> Speeds)
{
    /// <summary>The servos' currents in A, in the order of the joints; empty where there are no servos.</summary>
    public ImmutableArray<double> Currents { get; init; } = [];

    /// <inheritdoc cref="StepResult.Diagnostics"/>
    public IReadOnlyDictionary<string, object?>? Diagnostics { get; init; }
}
