using Grpc.Core;
using WflGym.Robot.Control;
using WflGym.Robot.Driver;
using WflGym.Robot.Settings;
using WflGym.Server.Environments;
using WflGym.Server.Sessions;

namespace WflGym.Robot.Server;

/// <summary>RobotService. The live page calls it too, so that both say and do the same.</summary>
internal sealed class RobotGrpcService(RobotController robot, HardwareLeases leases) : V1.RobotService.RobotServiceBase
{
    private bool Holds => robot.Settings.SafeState == SafeState.Hold;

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
        bool isSafe = await robot.StopAsync(circumstances);
        return new() { TorqueReleased = isSafe && !Holds, Holding = isSafe && Holds };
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
            WithoutValve = !robot.Settings.Joints.Any(joint => joint is { Name: "valve", Limits: null }),
            Name = robot.Settings.Rig.Name,
            Holds = Holds,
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
            ValveAngle = episode.Info.GetValueOrDefault("valve_angle"),
            Info = { episode.Info.ToDictionary() },
            Cause = episode.Cause,
        };
        if (episode.Info.TryGetValue("valve_goal", out double goal))
        {
            message.ValveGoal = goal;
        }

        return message;
    }

    private V1.RobotJoint ToProto(JointState state, int joint)
    {
        var limits = robot.Settings.Joints[joint].Limits;
        var message = new V1.RobotJoint
        {
            Name = robot.Settings.Joints[joint].Name,
            ServoId = state.Servo.Id,
            Angle = limits is null ? Math.IEEERemainder(state.Angle, Math.Tau) : state.Angle,
            Speed = state.Speed,
            Current = state.Amps,
            Temperature = state.Servo.Celsius,
            Voltage = state.Servo.Volts,
            TorqueOn = state.Servo.TorqueOn,
        };
        if (limits is { } range)
        {
            message.Low = range.Low;
            message.High = range.High;
        }

        return message;
    }
}
