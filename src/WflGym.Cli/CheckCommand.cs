using System.CommandLine;
using WflGym.Cli.Shared;
using WflGym.Conformance;

namespace WflGym.Cli;

internal sealed class CheckCommand : Command
{
    private readonly Argument<string[]> _names = new("NAME")
    {
        Description = "The environments and algorithms to check; all of them if none is named.",
        Arity = ArgumentArity.ZeroOrMore,
    };

    private readonly Option<bool> _move = new("--move-hardware")
    {
        Description = "Reset and step hardware without asking first.",
    };
    private readonly ConnectionOptions _connection = new();

    public CheckCommand()
        : base("check", "Tell which rules of the contract a server breaks, whatever its language.")
    {
        Add(_names);
        _connection.AddTo(this, withAgentEndpoint: false);
        Add(_move);
        SetAction(RunAsync);
    }

    private static async Task<bool> AskAsync(EnvironmentDescription environment, CancellationToken cancellationToken)
    {
        Console.Write(
            $"{environment.Id} is real hardware. Checking it resets and steps it, so it will move. Type yes to go on: "
        );
        string? answer = await Task.Run(Console.ReadLine, cancellationToken).WaitAsync(cancellationToken);
        if (Console.IsInputRedirected)
        {
            Console.WriteLine();
        }

        return "yes".Equals(answer?.Trim(), StringComparison.OrdinalIgnoreCase);
    }

    private static string Describe(RuleOutcome outcome) =>
        outcome.Verdict switch
        {
            Verdict.Kept => $"ok      {outcome.Subject} {outcome.Rule}",
            Verdict.NotChecked => $"-       {outcome.Subject} {outcome.Rule}: not checked; {outcome.Detail}",
            _ => $"""
                BROKEN  {outcome.Subject} {outcome.Rule}
                          Rule: {outcome.Statement}
                          Seen: {outcome.Detail}
                """,
        };

    private async Task<int> RunAsync(ParseResult parsed, CancellationToken cancellationToken)
    {
        using var client = _connection.Connect(parsed);
        var counts = Enum.GetValues<Verdict>().ToDictionary(verdict => verdict, _ => 0);
        var run = new ConformanceRun(
            client,
            async environment => parsed.GetValue(_move) || await AskAsync(environment, cancellationToken),
            outcome =>
            {
                counts[outcome.Verdict]++;
                Console.WriteLine(Describe(outcome));
            }
        );
        await run.RunAsync(parsed.GetValue(_names) ?? [], cancellationToken);
        int kept = counts[Verdict.Kept];
        int broken = counts[Verdict.Broken];
        int notChecked = counts[Verdict.NotChecked];
        Console.WriteLine($"{client.Endpoint}: {kept} rules kept, {broken} broken, {notChecked} not checked.");
        return broken == 0 ? ExitCodes.Success : ExitCodes.Failure;
    }
}
