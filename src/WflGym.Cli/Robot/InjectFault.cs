using System.CommandLine;
using WflGym.Cli.Shared;
using WflGym.Robot.Emulation;

namespace WflGym.Cli.Robot;

internal sealed class InjectFault : Command
{
    private readonly Argument<string> _file = new("FILE.toml")
    {
        Description = "The file that the running emulator wrote.",
    };
    private readonly Argument<string> _kind = new("FAULT")
    {
        Description = "The fault; 'none' ends those in progress, and 'zero-pose' holds the robot for calibration.",
    };
    private readonly Option<int?> _servo = new("--servo")
    {
        HelpName = "ID",
        Description = "Which servo. By default packet faults strike any, and the others the second.",
    };
    private readonly Option<double?> _seconds = new("--seconds")
    {
        Description = "How long it lasts: by default 5, or 30 for overheat to fade.",
    };
    private readonly Option<int?> _count = new("--count")
    {
        Description = "How many packets it spoils: by default 1, or all within --seconds.",
    };
    private readonly Option<double> _rate = new("--rate")
    {
        Description = "The chance that it spoils a given packet.",
        DefaultValueFactory = _ => Defaults.Rate,
    };
    private readonly Option<double> _delay = new("--delay-ms")
    {
        Description = "How late a late reply is.",
        DefaultValueFactory = _ => Defaults.DelayMilliseconds,
    };
    private readonly Option<double> _celsius = new("--celsius")
    {
        Description = "How hot an overheated servo gets.",
        DefaultValueFactory = _ => Defaults.Celsius,
    };

    public InjectFault()
        : base("inject", "Inject a fault into a running emulator.")
    {
        _kind.AcceptOnlyFromAmong(EmulateCommand.Names<FaultKind>());
        Array.ForEach([_file, _kind], Add);
        Array.ForEach<Option>([_servo, _seconds, _count, _rate, _delay, _celsius], Add);
        SetAction(RunAsync);
    }

    private static InjectedFault Defaults => new(FaultKind.None);

    private async Task<int> RunAsync(ParseResult parsed, CancellationToken cancellationToken)
    {
        string kind = parsed.GetRequiredValue(_kind);
        var fault = new InjectedFault(EmulateCommand.Named<FaultKind>(kind))
        {
            Servo = parsed.GetValue(_servo),
            Seconds = parsed.GetValue(_seconds),
            Count = parsed.GetValue(_count),
            Rate = parsed.GetValue(_rate),
            DelayMilliseconds = parsed.GetValue(_delay),
            Celsius = parsed.GetValue(_celsius),
        };
        await EmulatorControl.CallAsync(parsed.GetRequiredValue(_file), fault, cancellationToken);
        Console.WriteLine($"injected {kind}");
        return ExitCodes.Success;
    }
}
