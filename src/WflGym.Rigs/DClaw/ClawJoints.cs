using System.Collections.Immutable;

namespace WflGym.Rigs.DClaw;

/// <summary>Groups of joints, and their names.</summary>
internal static class ClawJoints
{
    public static ImmutableArray<string> Levels { get; } = ["top", "middle", "end"];

    public static ImmutableArray<int> WithValve { get; } = [.. Enumerable.Range(0, Claw.Joints)];

    public static ImmutableArray<int> Fingers { get; } = WithValve[..Claw.FingerJoints];

    public static ImmutableArray<int> Tops { get; } = [0, 3, 6];

    public static ImmutableArray<int> Middles { get; } = [1, 4, 7];

    public static ImmutableArray<int> Valve { get; } = [Claw.Valve];

    public static string Name(int joint) =>
        joint == Claw.Valve
            ? "valve"
            : Invariant($"finger {(joint / Claw.JointsPerFinger) + 1} {Levels[joint % Claw.JointsPerFinger]}");
}
