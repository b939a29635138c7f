using System.CommandLine;
using WflGym.Robot.Soak;

if (args is [SoakClient.Verb, var endpoint, var task, var config])
{
    await SoakClient.RunAsync(endpoint, task, config);
    return 0;
}

var minutes = new Option<double>("--minutes") { Description = "How long to run.", DefaultValueFactory = _ => 20 };
var seed = new Option<int>("--seed") { Description = "Decides the order and the details of the disturbances." };
var like = new Option<string>("--like") { Description = "A robot's file to emulate, in place of the D'Claw." };
var log = new Option<string>("--server-log")
{
    Description = "Where to keep the server's standard error.",
    DefaultValueFactory = _ => Repository.PathOf("artifacts/soak-server.log"),
};
var command = new RootCommand("Runs the built wflgym's robot server on its emulator under faults, and judges it.")
{
    minutes,
    seed,
    like,
    log,
};
command.SetAction(
    async (parsed, cancellationToken) =>
    {
        var duration = TimeSpan.FromMinutes(parsed.GetValue(minutes));
        string logPath = parsed.GetRequiredValue(log);
        bool passed = await Soak.RunAsync(
            duration,
            parsed.GetValue(seed),
            parsed.GetValue(like),
            logPath,
            cancellationToken
        );
        Console.WriteLine(passed ? "The soak passed." : "The soak FAILED.");
        return passed ? 0 : 1;
    }
);
return await command.Parse(args).InvokeAsync();
