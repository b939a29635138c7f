using System.CommandLine;
using WflGym.Cli.Shared;
using WflGym.Client;
using WflGym.Experiments.Reports;
using WflGym.Options;

namespace WflGym.Cli;

internal sealed class ListCommand : Command
{
    private readonly Argument<string> _name = new("NAME")
    {
        Description = "An environment or a kind of agent, to show with its options.",
        Arity = ArgumentArity.ZeroOrOne,
    };
    private readonly ConnectionOptions _connection = new();

    public ListCommand()
        : base("list", "List the environments and kinds of agent, built in or at an endpoint.")
    {
        Add(_name);
        _connection.AddTo(this, withAgentEndpoint: false);
        SetAction(RunAsync);
    }

    private static void Describe(EnvironmentDescription environment)
    {
        Console.WriteLine($"{environment.Id}: {environment.Summary}");
        Table(
            null,
            [
                ("observations", environment.ObservationSpace.ToString()!),
                ("actions", environment.ActionSpace.ToString()!),
                ("horizon", environment.Horizon is { } steps ? Invariant($"{steps} steps") : "none"),
                (
                    "control period",
                    environment.ControlPeriod is { } period ? Invariant($"{period.TotalSeconds} s") : "none"
                ),
                ("runs on", environment.IsHardware ? "hardware" : "a simulator"),
                ("frames", environment.FrameSize is var (width, height) ? Invariant($"{width}×{height}") : "none"),
            ]
        );
        Table("Options", environment.Options.Select(Row));
        Table("Reset options", environment.ResetOptions.Select(Row));
    }

    private static (string, string) Row(OptionSpec option) =>
        (
            option.Default is null ? option.Name : $"{option.Name} = {OptionValues.Format(option.Default)}",
            option.Choices.IsEmpty ? option.Description : $"{option.Description} [{string.Join('|', option.Choices)}]"
        );

    private static void Table(string? title, IEnumerable<(string Name, string Text)> rows)
    {
        var table = rows.ToList();
        if (table.Count > 0 && title is not null)
        {
            Console.WriteLine($"{title}:");
        }

        table.ForEach(row =>
            Console.WriteLine($"  {row.Name.PadRight(table.Max(other => other.Name.Length))}  {row.Text}")
        );
    }

    private async Task<int> RunAsync(ParseResult parsed, CancellationToken cancellationToken)
    {
        string? endpoint = _connection.Endpoint(parsed);
        using var sources = new Sources(endpoint, endpoint, _connection.ClientOptions(parsed));
        var environments = await sources.Environments.ListEnvironmentsAsync(cancellationToken).OrNoneAsync();
        var kinds = await sources.Agents.ListAgentKindsAsync(cancellationToken).OrNoneAsync();
        switch (parsed.GetValue(_name))
        {
            case null:
                Table(
                    "Environments",
                    environments.Select(environment =>
                        (environment.Id, environment.Summary + (environment.IsHardware ? " [hardware]" : ""))
                    )
                );
                Table("Agents", kinds.Select(kind => (kind.Name, kind.Summary)));
                Console.WriteLine("`wflgym list NAME` shows spaces and options.");
                break;
            case var name when environments.FirstOrDefault(environment => environment.Id == name) is { } environment:
                Describe(environment);
                break;
            case var name when kinds.FirstOrDefault(kind => kind.Name == name) is { } kind:
                Console.WriteLine($"{kind.Name}: {kind.Summary}");
                Table("Options", kind.Options.Select(Row));
                break;
            case var name:
                string[] names =
                [
                    .. environments.Select(environment => environment.Id),
                    .. kinds.Select(kind => kind.Name),
                ];
                throw new WflGymException(
                    ErrorReason.NotFound,
                    $"There is no environment or kind of agent '{name}'. {Spelling.Suggest(name, names)}"
                );
        }

        return ExitCodes.Success;
    }
}
