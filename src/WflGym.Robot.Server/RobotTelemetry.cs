using System.Diagnostics.Metrics;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using WflGym.Robot.Control;
using WflGym.Robot.Driver;

namespace WflGym.Robot.Server;

/// <summary>The robot's log lines and metrics, beside the server's own.</summary>
internal static partial class RobotTelemetry
{
    public static void Attach(RobotController robot, IServiceProvider services)
    {
        var log = services.GetRequiredService<ILoggerFactory>().CreateLogger("WflGym.Robot");
        robot.Warned += message => Warn(log, message);
        if (robot.Status.Detail is { Length: > 0 } alreadyWrong)
        {
            Warn(log, alreadyWrong);
        }

        var meter = services.GetRequiredService<IMeterFactory>().Create(ServerTelemetry.MeterName);
        meter.CreateObservableCounter(
            "wflgym.robot.overruns",
            () => robot.Status.Overruns,
            description: "Steps that took over a tenth too long."
        );
        meter.CreateObservableCounter(
            "wflgym.robot.bus_retries",
            () => robot.Status.BusRetries,
            description: "Attempts to read the servos that failed."
        );
        meter.CreateObservableGauge(
            "wflgym.robot.state",
            () => (int)robot.Status.State,
            description: "The number of its wflgym.v1.RobotState."
        );
        meter.CreateObservableGauge(
            "wflgym.robot.temperature",
            () => robot.Status.Joints.Select(Temperature),
            unit: "Cel",
            description: "Each servo's temperature."
        );
    }

    private static Measurement<int> Temperature(JointState joint) =>
        new(joint.Servo.Celsius, new KeyValuePair<string, object?>("servo", (int)joint.Servo.Id));

    [LoggerMessage(EventId = 100, Level = LogLevel.Warning, Message = "Robot: {Message}")]
    private static partial void Warn(ILogger log, string message);
}
