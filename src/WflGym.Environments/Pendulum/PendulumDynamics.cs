namespace WflGym.Environments.Pendulum;

internal enum PendulumVersion
{
    /// <summary>Gym's: the angle advances by the speed before that is limited.</summary>
    V0,

    /// <summary>Gymnasium's: the angle advances by the limited speed.</summary>
    V1,
}

/// <summary>The angle from upright in rad, counter-clockwise and never wrapped, and its rate in rad/s.</summary>
internal readonly record struct PendulumState(double Angle, double Speed);

/// <summary>A uniform rod of 1 kg and 1 m, and the paper's rewards for holding it upright.</summary>
internal static class PendulumDynamics
{
    public const double MaxTorque = 2;
    public const double MaxSpeed = 8;
    public const double TimeStep = 0.05;

    // Each version keeps its original's order of operations: near the top, a rounding error doubles every few steps.
    public static PendulumState Advance(PendulumVersion version, PendulumState state, double torque, double gravity)
    {
        double pull =
            version == PendulumVersion.V0
                ? -3 * gravity / 2 * Math.Sin(state.Angle + Math.PI)
                : 3 * gravity / 2 * Math.Sin(state.Angle);
        double speed = state.Speed + ((pull + (3 * torque)) * TimeStep);
        double limited = Math.Clamp(speed, -MaxSpeed, MaxSpeed);
        double advancing = version == PendulumVersion.V0 ? speed : limited;
        return new PendulumState(state.Angle + (advancing * TimeStep), limited);
    }

    /// <summary>r⁺ = 1 + cos q and r⁻ = −(0.1 |q̇| + 0.001 |τ|)(1 + cos q), from the state before the step.</summary>
    public static RewardPair Reward(PendulumState state, double torque)
    {
        double height = 1 + Math.Cos(state.Angle);
        double effort = (0.1 * Math.Abs(state.Speed)) + (0.001 * Math.Abs(torque));
        return new RewardPair(height, -effort * height);
    }
}
