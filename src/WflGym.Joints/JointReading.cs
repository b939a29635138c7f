using System.Collections.Immutable;

namespace WflGym.Joints;

/// <summary>One measurement of every joint, driven or only sensed.</summary>
/// <param name="Angles">In rad.</param>
/// <param name="Speeds">In rad/s.</param>
internal sealed record JointReading(ImmutableArray<double> Angles, ImmutableArray<double> Speeds)
{
    /// <summary>The servos' currents in A, in the order of the joints; empty where there are no servos.</summary>
    public ImmutableArray<double> Currents { get; init; } = [];

    /// <summary>What only a simulator knows.</summary>
    public IReadOnlyDictionary<string, object?>? Info { get; init; }

    /// <inheritdoc cref="StepResult.Diagnostics"/>
    public IReadOnlyDictionary<string, object?>? Diagnostics { get; init; }
}
