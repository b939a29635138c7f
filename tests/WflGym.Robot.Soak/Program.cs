using System.CommandLine;
using WflGym.Robot.Soak;

if (args is [SoakClient.Verb, var endpoint, var config])
{
    await SoakClient.RunAsync(endpoint, config);
    return 0;
}

var minutes = new Option<double>("--minutes") { Description = "How long to run.", DefaultValueFactory = _ => 20 };
var seed = new Option<int>("--seed") { Description = "Decides the order and the details of the disturbances." };
var command = new RootCommand(
    "Runs the built wflgym's robot server on its emulator under random faults, and judges the outcome."
)
{
    minutes,
    seed,
};
command.SetAction(
    async (parsed, cancellationToken) =>
    {
        using var folder = new TemporaryFolder();
        return await Soak.RunAsync(
            folder["robot.toml"],
            TimeSpan.FromMinutes(parsed.GetValue(minutes)),
            parsed.GetValue(seed),
            cancellationToken
        )
            ? 0
            : 1;
    }
);
return await command.Parse(args).InvokeAsync();
