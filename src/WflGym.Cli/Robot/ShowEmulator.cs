using System.CommandLine;
using System.Text.Json;
using WflGym.Cli.Shared;
using WflGym.Robot.Emulation;

namespace WflGym.Cli.Robot;

internal sealed class ShowEmulator : Command
{
    private static readonly JsonSerializerOptions Indented = new(EmulatorControl.Json) { WriteIndented = true };

    private readonly Argument<string> _file = new("FILE.toml")
    {
        Description = "The file that the running emulator wrote.",
    };

    public ShowEmulator()
        : base("status", "Print a running emulator's true state, as JSON.")
    {
        Add(_file);
        SetAction(RunAsync);
    }

    private async Task<int> RunAsync(ParseResult parsed, CancellationToken cancellationToken)
    {
        var status = await EmulatorControl.CallAsync(parsed.GetRequiredValue(_file), fault: null, cancellationToken);
        Console.WriteLine(JsonSerializer.Serialize(status, Indented));
        return ExitCodes.Success;
    }
}
