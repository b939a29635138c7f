using System.Collections.Immutable;
using WflGym.Dynamixel.Servos;
using WflGym.Robot.Control;
using WflGym.Robot.Driver;
using WflGym.Robot.Settings;

namespace WflGym.Robot;

/// <summary>What sets one kind of robot apart, above the driver and the safety rules that all share.</summary>
internal interface IRig
{
    string Name { get; }

    /// <summary>A sentence that asks a person for the pose in which it is calibrated.</summary>
    string CalibrationRequest { get; }

    IResetRoutine CreateReset(RobotSettings settings, JointMover mover);

    /// <summary>Says what to change, if a joint is set too weak for a reset.</summary>
    string? ForeseeWeakness(RobotSettings settings, int joint, ServoModel model, int effortLimit) => null;

    IEnumerable<EnvironmentFactory> Tasks(RobotController robot);

    /// <summary>What an emulator's servos turn, one for each joint, with the friction of their gears.</summary>
    DrivenJoints CreateMechanics(IReadOnlyList<ServoModel> servos);
}

/// <summary>Moves a robot without a person. It runs on the control thread, and throws at any fault.</summary>
internal interface IResetRoutine
{
    /// <summary>How often it has had to free the robot and try again.</summary>
    int Untangles => 0;

    /// <summary>Ends at rest at the start, with the driven joints powered and any others free.</summary>
    void Run(ImmutableArray<double> start, CancellationToken cancellationToken);

    /// <summary>Ends at the rest pose. Only a robot that has one is asked.</summary>
    void Park(CancellationToken cancellationToken) { }
}
