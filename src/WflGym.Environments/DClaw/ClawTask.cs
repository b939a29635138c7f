namespace WflGym.Environments.DClaw;

/// <summary>One of the paper's two valve tasks: where the valve's angle wraps, and what that angle earns.</summary>
internal sealed class ClawTask
{
    public const string ValveAngleInfo = "valve_angle";

    private const int Horizon = 80;
    private const double SuccessMargin = Math.PI / 4;
    private const double PostureWeight = 0.01;

    private readonly double _goal;
    private readonly bool _allowsOvershoot;

    private ClawTask(string id, string summary, double goal, bool allowsOvershoot)
    {
        _goal = goal;
        _allowsOvershoot = allowsOvershoot;
        var actions = new BoxSpace(-1, 1, [Claw.FingerJoints]);
        Description = new EnvironmentDescription(id, ClawObservation.Space(goal), actions)
        {
            Summary = summary,
            Horizon = Horizon,
            ControlPeriod = Claw.ControlPeriod,
            RecordedInfo = [ValveAngleInfo],
            Options = [EpisodeLength.Option(Horizon)],
        };
    }

    public static ClawTask HalfTurn { get; } =
        new(
            "DClawTurn-v0",
            "Turn a valve half a turn with three fingers: the paper's real-robot task.",
            Math.PI,
            allowsOvershoot: true
        );

    public static ClawTask FullTurn { get; } =
        new(
            "DClawFullTurn-v0",
            "Turn a valve to just short of a full turn: the paper's simulation task.",
            Math.Tau,
            allowsOvershoot: false
        );

    /// <summary>What the simulator and the robot have in common.</summary>
    public EnvironmentDescription Description { get; }

    /// <summary>r⁻ = −0.01 ‖q + Δq‖², given q + Δq.</summary>
    public static double Punishment(ReadOnlySpan<double> wantedAngles)
    {
        double squaredLength = 0;
        foreach (double angle in wantedAngles)
        {
            squaredLength += angle * angle;
        }

        return -PostureWeight * squaredLength;
    }

    /// <summary>Wraps into [−goal, goal). An angle already there is unchanged to the last bit.</summary>
    public double Wrap(double valveAngle)
    {
        double wrapped = Math.IEEERemainder(valveAngle, 2 * _goal);
        return wrapped == _goal ? -_goal : wrapped;
    }

    /// <summary>
    /// r⁺ = |q| where the wrapped angle is positive or, on the half turn, has overshot to below −3π/4.
    /// </summary>
    public double Reward(double wrappedAngle) =>
        wrappedAngle > 0 || IsSuccess(wrappedAngle) ? Math.Abs(wrappedAngle) : 0;

    public bool IsSuccess(double wrappedAngle)
    {
        double progress = _allowsOvershoot ? Math.Abs(wrappedAngle) : wrappedAngle;
        return progress > _goal - SuccessMargin;
    }
}
