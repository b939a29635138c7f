using System.Numerics;

namespace WflGym.Environments.DClaw.Simulation;

/// <summary>The ring on the floor around the valve. The valve's marked arm points along x at angle zero.</summary>
internal static class FloorDial
{
    // Radii on the floor, in m: the ring that fills, and outside it the ticks.
    private const float RingInside = 0.105f;
    private const float RingOutside = 0.122f;
    private const float TicksOutside = 0.135f;
    private const float TickHalfWidth = 0.0012f;
    private const float TickSpacing = MathF.PI / 4;

    // In rad.
    private const float NeedleHalfWidth = 0.03f;

    private static readonly Vector3 Dial = new(0.84f, 0.86f, 0.89f);
    private static readonly Vector3 Forward = new(0.18f, 0.62f, 0.42f);
    private static readonly Vector3 Backward = new(0.85f, 0.33f, 0.31f);
    private static readonly Vector3 Needle = new(0.18f, 0.44f, 0.82f);

    public static Vector3 Paper { get; } = new(0.965f, 0.97f, 0.98f);

    /// <summary>The ring shows a goal and a needle or, with no goal, fills as far as the valve has turned.</summary>
    public static Vector3 ColourAt(Vector2 point, float valve, ClawGoal.OfValve? goal)
    {
        float radius = point.Length();
        if (radius is < RingInside or > TicksOutside)
        {
            return Paper;
        }

        float bearing = MathF.Atan2(point.Y, point.X);
        if (radius > RingOutside)
        {
            float toTick = Math.Abs(MathF.IEEERemainder(bearing, TickSpacing)) * radius;
            return toTick < TickHalfWidth ? Dial : Paper;
        }

        return goal is null ? Filled(bearing, valve) : Aimed(bearing, valve, goal);
    }

    private static Vector3 Filled(float bearing, float valve)
    {
        float alongTurn = ((valve < 0 ? -bearing : bearing) + MathF.Tau) % MathF.Tau;
        if (alongTurn >= Math.Abs(valve))
        {
            return Dial;
        }

        return valve > 0 ? Forward : Backward;
    }

    private static Vector3 Aimed(float bearing, float valve, ClawGoal.OfValve goal)
    {
        if (Math.Abs(Claw.Wrap(bearing - valve)) < NeedleHalfWidth)
        {
            return Needle;
        }

        return Math.Abs(Claw.Wrap(bearing - goal.Angle)) < goal.Margin ? GoalMarks.Green : Dial;
    }
}
