using System.CommandLine;
using WflGym.Cli.Gym;
using WflGym.Cli.Shared;
using WflGym.Client;
using WflGym.Options;

namespace WflGym.Cli;

internal sealed class ListCommand : Command
{
    private const string GymSummary =
        "Any Gymnasium environment, such as gym:CartPole-v1 or gym:./task.py:MyTask. `wflgym list gym:` lists ids.";

    private readonly Argument<string> _name = new("NAME")
    {
        Description = "An environment or an algorithm, to show with its options. `gym:` lists Gymnasium's ids.",
        Arity = ArgumentArity.ZeroOrOne,
    };

    private readonly EnvironmentChoice _options = new();
    private readonly ConnectionOptions _connection = new();

    public ListCommand()
        : base("list", "List the environments and algorithms, built in or at an endpoint.")
    {
        Add(_name);
        _options.AddTo(this);
        _connection.AddTo(this, withAgentEndpoint: false);
        SetAction(RunAsync);
    }

    private static void PrintAll(
        IReadOnlyList<EnvironmentDescription> environments,
        IReadOnlyList<AgentKind> kinds,
        bool offersGym
    )
    {
        var rows = environments.Select(Row).ToList();
        if (offersGym)
        {
            rows.Add((GymId.Prefix + "ID", GymSummary));
        }

        PrintTable("Environments", rows);
        PrintTable("Agents", [.. kinds.Select(kind => (kind.Name, kind.Summary))]);
        Console.WriteLine("`wflgym list NAME` shows spaces and options.");
    }

    private static void Print(EnvironmentDescription environment)
    {
        string horizon = environment.Horizon is { } steps ? Invariant($"{steps} steps") : "none";
        string period = environment.ControlPeriod is { } time ? Invariant($"{time.TotalSeconds} s") : "none";
        string frames = environment.FrameSize is var (width, height) ? Invariant($"{width}×{height}") : "none";
        if (environment.FrameSize is null && GymId.IsGym(environment.Id))
        {
            frames = "not asked for; --env-set render_mode=rgb_array tries";
        }

        string reward = environment.RewardKind switch
        {
            RewardKind.Scalar => "one number",
            RewardKind.Split => "r⁺ and r⁻",
            _ => "not stated",
        };
        Console.WriteLine($"{environment.Id}: {environment.Summary}");
        PrintRows([
            ("observations", environment.ObservationSpace.ToString()!),
            ("actions", environment.ActionSpace.ToString()!),
            ("reward", reward),
            ("horizon", horizon),
            ("control period", period),
            ("runs on", environment.IsHardware ? "hardware" : "a simulator"),
            ("frames", frames),
        ]);
        PrintTable("Options", [.. environment.Options.Select(Row)]);
        PrintTable("Reset options", [.. environment.ResetOptions.Select(Row)]);
    }

    private static void Print(AgentKind kind)
    {
        Console.WriteLine($"{kind.Name}: {kind.Summary}");
        PrintTable("Options", [.. kind.Options.Select(Row)]);
    }

    private static (string, string) Row(EnvironmentDescription environment) =>
        (environment.Id, environment.Summary + (environment.IsHardware ? " [hardware]" : ""));

    private static (string, string) Row(OptionSpec option)
    {
        string value = option.Default is null ? "" : $" = {OptionValues.Format(option.Default)}";
        string choices = option.Choices.IsEmpty ? "" : $" [{string.Join('|', option.Choices)}]";
        return (option.Name + value, option.Description + choices);
    }

    private static void PrintTable(string title, IReadOnlyList<(string Name, string Text)> rows)
    {
        if (rows.Count > 0)
        {
            Console.WriteLine($"{title}:");
            PrintRows(rows);
        }
    }

    private static void PrintRows(IReadOnlyList<(string Name, string Text)> rows)
    {
        int width = rows.Max(row => row.Name.Length);
        foreach (var (name, text) in rows)
        {
            Console.WriteLine($"  {name.PadRight(width)}  {text}".TrimEnd());
        }
    }

    private async Task<int> RunAsync(ParseResult parsed, CancellationToken cancellationToken)
    {
        string? endpoint = _connection.Endpoint(parsed);
        using var sources = new Sources(endpoint, endpoint, _connection.ClientOptions(parsed));
        string? name = parsed.GetValue(_name);
        if (name is not null && GymId.IsGym(name) && sources.Gym is { } gym)
        {
            await ListGymAsync(gym, name, parsed, cancellationToken);
        }
        else
        {
            await ListOfferedAsync(sources, name, parsed, cancellationToken);
        }

        return ExitCodes.Success;
    }

    private async Task ListGymAsync(GymSource gym, string id, ParseResult parsed, CancellationToken cancellationToken)
    {
        if (GymId.TargetOf(id).Length > 0)
        {
            Print(await gym.DescribeAsync(id, _options.AsTyped(parsed), cancellationToken));
            return;
        }

        _options.RequireNone(parsed);
        foreach (string registered in await PythonProcess.RunAsync(["list"], cancellationToken))
        {
            Console.WriteLine(GymId.Prefix + registered);
        }
    }

    private async Task ListOfferedAsync(
        Sources sources,
        string? name,
        ParseResult parsed,
        CancellationToken cancellationToken
    )
    {
        var environments = await sources.Environments.ListEnvironmentsAsync(cancellationToken).OrNoneAsync();
        if (environments.FirstOrDefault(environment => environment.Id == name) is { } environment)
        {
            var options = _options.CheckedFor(environment, parsed);
            Print(await InForceAsync(sources.Environments, environment, options, cancellationToken));
            return;
        }

        var kinds = await sources.Agents.ListAgentKindsAsync(cancellationToken).OrNoneAsync();
        var kind = kinds.FirstOrDefault(kind => kind.Name == name);
        if (name is not null && kind is null)
        {
            string[] names = [.. environments.Select(offered => offered.Id), .. kinds.Select(offered => offered.Name)];
            throw new WflGymException(
                ErrorReason.NotFound,
                $"There is no environment or algorithm '{Spelling.Shorten(name)}'. {Spelling.Suggest(name, names)}"
            );
        }

        _options.RequireNone(parsed);
        if (kind is null)
        {
            PrintAll(environments, kinds, offersGym: sources.Gym is not null);
        }
        else
        {
            Print(kind);
        }
    }

    // Options may change the horizon, the period or the spaces. Opening moves no robot; only a reset does.
    private static async Task<EnvironmentDescription> InForceAsync(
        IEnvironmentSource source,
        EnvironmentDescription listed,
        Dictionary<string, object?> options,
        CancellationToken cancellationToken
    )
    {
        if (options.Count == 0)
        {
            return listed;
        }

        await using var opened = await source.OpenAsync(listed.Id, options, cancellationToken);
        return opened.Description;
    }
}
