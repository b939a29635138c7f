using System.CommandLine;
using WflGym.Agents.Export;
using WflGym.Cli.Runs;
using WflGym.Cli.Shared;
using WflGym.Configuration;
using WflGym.Files;
using WflGym.Reports;
using WflGym.Training;

namespace WflGym.Cli.Export;

internal sealed class ExportCommand : Command
{
    private const string Extension = ".onnx";

    private readonly Argument<string> _source = new("RUN|FILE")
    {
        Description = "A run's folder, or a checkpoint file.",
    };

    private readonly Option<string> _out = new("--out")
    {
        HelpName = "FILE.onnx",
        Description = "The file to write.",
        Required = true,
    };

    private readonly Option<bool> _best = new("--best") { Description = "Take the run's best policy, not its last." };

    private readonly Option<string> _environment = new("--env")
    {
        HelpName = "ENV",
        Description = "For a checkpoint of format 1 or 2, which lacks its spaces: the environment. Default: the run's.",
    };

    private readonly ConnectionOptions _connection = new();
    private readonly SettingFlags _flags;

    public ExportCommand()
        : base("export", "Write a trained agent's deterministic policy as an ONNX model.")
    {
        Add(_source);
        Array.ForEach<Option>([_out, _best, _environment], Add);
        _flags = new SettingFlags(this);
        _connection.AddTo(this, withAgentEndpoint: false);
        SetAction(RunAsync);
    }

    // The extension also keeps a slip from replacing the checkpoint itself.
    private static void RequireModelPath(string path)
    {
        if (!path.EndsWith(Extension, StringComparison.OrdinalIgnoreCase) || Directory.Exists(path))
        {
            throw WflGymException.Invalid(
                $"Expected a file that ends in {Extension} after --out, but got '{path}'. Try --out policy.onnx."
            );
        }
    }

    /// <summary>The saved settings under those of the command line. Exporting needs no TorchSharp.</summary>
    private static SettingsTable SettingsOf(SavedAgent saved, SettingsTable given)
    {
        bool namesEnvironment = given.Find(RunKeys.Environment.Name) is not null;
        var own = namesEnvironment ? saved.AgentSettings : saved.Settings.Without(RunKeys.ParentTable);
        var inProcess = SettingsFile.ParseAssignments(
            ["num_envs=1", "agent.backend=fused", "agent.device=cpu"],
            "export"
        );
        var settings = own.With(inProcess).With(given);
        if (settings.Find(RunKeys.Environment.Name) is null)
        {
            throw WflGymException.Invalid(
                $"Expected an environment for the agent in '{saved.Path}', to take the spaces from. Add --env ENV."
            );
        }

        return settings;
    }

    private static void Print(SavedAgent saved, AgentDescription agent, string path)
    {
        string age = saved.Episode is { } episodes ? Invariant($" after {episodes} episodes of training") : "";
        Console.WriteLine($"Exported the {agent.Kind} policy of {saved.Path}{age}.");
        if (saved.Best is { } best)
        {
            Console.WriteLine($"  best policy: {Phrases.Best(best)} of training");
        }

        Console.WriteLine($"  observation: {agent.ObservationSpace}");
        Console.WriteLine($"  action: {agent.ActionSpace}");
        Console.WriteLine($"  model: {path}");
        foreach (string caveat in saved.Caveats)
        {
            Console.Error.WriteLine($"warning: {caveat}");
        }
    }

    private async Task<int> RunAsync(ParseResult parsed, CancellationToken cancellationToken)
    {
        string path = parsed.GetValue(_out)!;
        RequireModelPath(path);
        var saved = SavedAgent.Open(parsed.GetValue(_source)!, parsed.GetValue(_best));
        var given = _flags.Read(parsed);
        if (parsed.GetValue(_environment) is { } id)
        {
            given.Set(new Setting(RunKeys.Environment.Name, id, _environment.Name));
        }

        var checkpoint = saved.State;
        if (PolicyExport.NeedsAgent(checkpoint) || given.Settings.Count > 0)
        {
            checkpoint = await SaveAgainAsync(saved, SettingsOf(saved, given), parsed, cancellationToken);
        }

        byte[] model = PolicyExport.ToOnnx(checkpoint);
        Directory.CreateDirectory(Path.GetDirectoryName(Path.GetFullPath(path))!);
        AtomicFile.Write(path, model);
        Print(saved, PolicyExport.Describe(checkpoint), path);
        return ExitCodes.Success;
    }

    /// <summary>Loads the agent as `eval` does, but resets nothing, so a robot is not even leased.</summary>
    private async Task<ReadOnlyMemory<byte>> SaveAgainAsync(
        SavedAgent saved,
        SettingsTable settings,
        ParseResult parsed,
        CancellationToken cancellationToken
    )
    {
        using var opened = _connection.Open(parsed);
        var sources = opened.ForRuns(mayChangePlace: true);
        var silent = new RunObserver();
        var clock = TimeProvider.System;
        await using var pair = await AgentAndEnvironment.OpenAsync(settings, sources, silent, clock, cancellationToken);
        await saved.LoadIntoAsync(pair.Agent, new WarmStart(), silent, cancellationToken);
        return await pair.Agent.SavePolicyAsync(cancellationToken);
    }
}
