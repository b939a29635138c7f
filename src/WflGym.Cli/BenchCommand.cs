using System.CommandLine;
using System.Runtime.InteropServices;
using WflGym.Benchmarking;
using WflGym.Cli.Shared;

namespace WflGym.Cli;

internal sealed class BenchCommand : Command
{
    private readonly Argument<string[]> _parts = new("PART")
    {
        Description = "The parts to run; all of them if none is named.",
        Arity = ArgumentArity.ZeroOrMore,
    };

    public BenchCommand()
        : base(
            "bench",
            "Measure learning and stepping on this machine, as ratios within one run. Keep the machine idle."
        )
    {
        _parts.AcceptOnlyFromAmong([.. Benchmark.All.Select(benchmark => benchmark.Name)]);
        Add(_parts);
        SetAction(RunAsync);
    }

    private static void Print(Finding finding)
    {
        string measured = Invariant($"{finding.What, -58} {finding.Value, 8:0.00} {finding.Unit, -6}");
        Console.WriteLine($"  {measured} {Verdict(finding), -21} {finding.Detail}");
    }

    private static string Verdict(Finding finding)
    {
        string outcome = finding.IsMet ? "met" : "MISSED";
        return finding switch
        {
            { AtLeast: { } least } => Invariant($"target ≥ {least}: {outcome}"),
            { AtMost: { } most } => Invariant($"target ≤ {most}: {outcome}"),
            _ => "",
        };
    }

    private async Task<int> RunAsync(ParseResult parsed, CancellationToken cancellationToken)
    {
        string[] parts = parsed.GetValue(_parts) ?? [];
        int exitCode = ExitCodes.Success;
        string runtime = $"{RuntimeInformation.FrameworkDescription}, {RuntimeInformation.RuntimeIdentifier}";
        Console.WriteLine(Invariant($"{runtime}, {Environment.ProcessorCount} cores"));
        var chosen = Benchmark.All.Where(benchmark => parts.Length == 0 || parts.Contains(benchmark.Name));
        foreach (var benchmark in chosen)
        {
            Console.WriteLine(benchmark.Name);
            try
            {
                await foreach (var finding in benchmark.RunAsync(cancellationToken))
                {
                    Print(finding);
                }
            }
            catch (WflGymException missing) when (missing.Reason == ErrorReason.MissingDependency)
            {
                Console.WriteLine($"  not measured: {missing.Message}");
                exitCode = ExitCodes.Failure;
            }
        }

        return exitCode;
    }
}
