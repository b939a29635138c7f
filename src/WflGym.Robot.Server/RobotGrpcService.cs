using Grpc.Core;
using WflGym.Environments.DClaw;
using WflGym.Robot.Control;
using WflGym.Robot.Driver;
using WflGym.Robot.Settings;
using WflGym.Server.Environments;
using WflGym.Server.Sessions;

namespace WflGym.Robot.Server;

/// <summary>RobotService. The live page calls it too, so that both say and do the same.</summary>
internal sealed class RobotGrpcService(RobotController robot, HardwareLeases leases) : V1.RobotService.RobotServiceBase
{
    public override Task<V1.GetRobotStatusResponse> GetRobotStatus(
        V1.GetRobotStatusRequest request,
        ServerCallContext context
    ) => Task.FromResult(Status());

    public override Task<V1.StopRobotResponse> StopRobot(V1.StopRobotRequest request, ServerCallContext context) =>
        StopAsync(Caller.Of(context).Name);

    public override async Task<V1.ClearRobotResponse> ClearRobot(
        V1.ClearRobotRequest request,
        ServerCallContext context
    ) => new() { WasLatched = await robot.ClearAsync() };

    public async Task<V1.StopRobotResponse> StopAsync(string from)
    {
        string circumstances = Invariant($"from {from} at {DateTime.UtcNow:yyyy-MM-dd HH:mm:ss} UTC");
        return new() { TorqueReleased = await robot.StopAsync(circumstances) };
    }

    public V1.GetRobotStatusResponse Status()
    {
        var status = robot.Status;
        return new()
        {
            State = (V1.RobotState)status.State,
            Detail = status.Detail,
            LeaseHolder = leases.HolderOf(RobotEnvironment.Machine) ?? "",
            Joints = { status.Joints.Select(ToProto) },
            Episodes = { status.Episodes.Select(ToProto) },
            Steps = (ulong)status.Steps,
            Overruns = (ulong)status.Overruns,
            BusRetries = (ulong)status.BusRetries,
            TemperatureLimit = robot.Settings.MaxCelsius,
            WithoutValve = robot.Settings.Rig == ClawRig.NoValve,
        };
    }

    private static V1.RobotEpisode ToProto(EpisodeSummary episode)
    {
        var message = new V1.RobotEpisode
        {
            EnvironmentId = episode.EnvironmentId,
            Number = (ulong)episode.Number,
            StartTime = (episode.Start - DateTimeOffset.UnixEpoch).TotalSeconds,
            Outcome = (V1.RobotEpisodeOutcome)episode.Outcome,
            Steps = (uint)episode.Steps,
            RewardPlus = episode.Return.Plus,
            RewardMinus = episode.Return.Minus,
            ValveAngle = episode.ValveAngle,
            Cause = episode.Cause,
        };
        if (episode.ValveGoal is { } goal)
        {
            message.ValveGoal = goal;
        }

        return message;
    }

    private V1.RobotJoint ToProto(JointState state, int joint)
    {
        var message = new V1.RobotJoint
        {
            Name = Joints.Name(joint),
            ServoId = state.Servo.Id,
            Angle = Math.IEEERemainder(state.Angle, Math.Tau),
            Speed = state.Speed,
            Current = state.Amps,
            Temperature = state.Servo.Celsius,
            Voltage = state.Servo.Volts,
            TorqueOn = state.Servo.TorqueOn,
        };
        if (joint != Claw.Valve)
        {
            message.Low = robot.Settings.Limits.Low[joint];
            message.High = robot.Settings.Limits.High[joint];
        }

        return message;
    }
}
