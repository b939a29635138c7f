using System.Diagnostics;
using WflGym.Protocol;
using WflGym.Robot.Settings;

namespace WflGym.Robot.Soak;

/// <summary>What the soak has seen, and its verdict.</summary>
internal sealed class Ledger
{
    private const double PeriodTargetMilliseconds = 5,
        SafeSeconds = 1,
        LeaseSeconds = 8,
        HangSeconds = 60;

    // Stated afresh, so that a mistake in the product cannot move the mark.
    private static readonly double[] Limits = [0.48, Math.PI / 3, Math.PI / 2];

    private readonly Lock _gate = new();
    private readonly Stopwatch _sinceStep = Stopwatch.StartNew();
    private readonly List<(Call Call, bool WasDisturbed)> _calls = [];
    private double _longestGap;

    public bool IsDisturbed { get; set; }

    public List<string> Disturbances { get; } = [];

    /// <summary>The server's resident memory and managed heap in MB, and its open files.</summary>
    public List<(double Resident, double Heap, double Files)> Footprints { get; } = [];

    public List<double> SecondsToLimp { get; } = [];

    public List<double> SecondsToFreeLease { get; } = [];

    public Call? Last { get; private set; }

    public void Add(Call call)
    {
        lock (_gate)
        {
            _calls.Add((Last = call, IsDisturbed));
            if (call is { IsStep: true, Error: null })
            {
                _longestGap = Math.Max(_longestGap, _sinceStep.Elapsed.TotalSeconds);
                _sinceStep.Restart();
            }
        }
    }

    /// <summary>Prints the figures, and returns whether every rule held.</summary>
    public bool Judge(RigStatus rig, bool endedCleanly)
    {
        lock (_gate)
        {
            var steps = _calls.Select(entry => entry.Call).Where(call => call.IsStep).ToList();
            int miscounted = steps.Count(step => step.GoalWrites > 1 || (step.Error is null && step.GoalWrites != 1));
            int strays = Joints.Fingers.Count(joint =>
                Math.Max(-rig.Servos[joint].LowestGoal, rig.Servos[joint].HighestGoal) > Limits[joint % 3]
            );
            int atLimits = Joints.Fingers.Count(joint =>
                Math.Min(-rig.Servos[joint].LowestGoal, rig.Servos[joint].HighestGoal) > Limits[joint % 3] - 0.01
            );
            int unexpected = _calls.Count(entry =>
                entry.Call.Error
                    is not (
                        null
                        or ErrorReason.EpisodeAborted
                        or ErrorReason.Busy
                        or ErrorReason.EmergencyStop
                        or ErrorReason.OperatorRequired
                    )
            );
            double gap = Math.Max(_longestGap, _sinceStep.Elapsed.TotalSeconds);
            var (all, calm) = (PeriodErrors(_calls), PeriodErrors(_calls.Where(entry => !entry.WasDisturbed)));
            Console.WriteLine(
                $"disturbances: {string.Join(", ", Disturbances.CountBy(name => name).OrderBy(pair => pair.Key).Select(pair => Invariant($"{pair.Key} {pair.Value}")))}"
            );
            Console.WriteLine(
                Invariant(
                    $"{steps.Count(step => step.Error is null)} steps, {steps.Count(step => step.EndedEpisode)} whole episodes, {steps.Count(step => step.Error is not null)} aborted"
                )
            );
            Console.WriteLine(
                Invariant(
                    $"period error over all {all.Count} periods: median {Quantile(all, 0.5):0.0} ms, p99 {Quantile(all, 0.99):0.0} ms, most {Quantile(all, 1):0.0} ms"
                )
            );
            Console.WriteLine(
                Invariant(
                    $"period error over the {calm.Count} between disturbances: p99 {Quantile(calm, 0.99):0.0} ms, most {Quantile(calm, 1):0.0} ms (target on an idle machine: p99 under {PeriodTargetMilliseconds} ms)"
                )
            );
            var delays = _calls
                .Where(entry => !entry.WasDisturbed)
                .Select(entry => 1000 * entry.Call.ActionDelay)
                .OfType<double>()
                .ToList();
            Console.WriteLine(
                Invariant(
                    $"  in those, the action came after {Quantile(delays, 0.5):0.0} ms (median) and {Quantile(delays, 0.99):0.0} ms (p99), and {_calls.Count(entry => !entry.WasDisturbed && entry.Call.BusRetries > 0)} read(s) were retried"
                )
            );
            bool[] verdicts =
            [
                Rule(steps.Count > 0 && miscounted == 0, $"steps that did not write exactly one goal: {miscounted}"),
                Rule(
                    strays == 0,
                    $"joints ever given a goal outside their limits: {strays} ({atLimits} of 9 were driven to both limits)"
                ),
                Rule(unexpected == 0, $"calls that failed for an unexpected reason: {unexpected}"),
                Rule(gap < HangSeconds, $"longest time without a step: {gap:0.0} s"),
                Rule(
                    Quantile(SecondsToLimp, 1) < SafeSeconds,
                    $"torque off after {SecondsToLimp.Count} clients died or froze: within {Quantile(SecondsToLimp, 1):0.00} s"
                ),
                Rule(
                    Quantile(SecondsToFreeLease, 1) < LeaseSeconds,
                    $"their lease taken by the next client: within {Quantile(SecondsToFreeLease, 1):0.0} s"
                ),
                Flat("resident memory, MB", Footprints.ConvertAll(sample => sample.Resident), allowance: 15),
                Flat("heap after a collection, MB", Footprints.ConvertAll(sample => sample.Heap), allowance: 2),
                Flat("open files", Footprints.ConvertAll(sample => sample.Files), allowance: 4),
                Rule(endedCleanly, $"the server ended at its signal, with all torque off: {endedCleanly}"),
            ];
            return verdicts.All(holds => holds);
        }
    }

    private static List<double> PeriodErrors(IEnumerable<(Call Call, bool)> calls) =>
        [.. calls.Select(entry => entry.Call.Period).OfType<double>().Select(period => 1000 * Math.Abs(period - 0.1))];

    // Without samples it is NaN, which fails every rule.
    private static double Quantile(List<double> values, double share) =>
        values.Count == 0 ? double.NaN : values.Order().ElementAt((int)Math.Ceiling(share * values.Count) - 1);

    // The first quarter is left to warming up.
    private static bool Flat(string what, List<double> samples, double allowance)
    {
        double[] medians =
        [
            .. Enumerable
                .Range(0, 4)
                .Select(quarter =>
                    Quantile(samples[(quarter * samples.Count / 4)..((quarter + 1) * samples.Count / 4)], 0.5)
                ),
        ];
        return Rule(
            medians[1] > 0 && medians[3] <= medians[1] + allowance,
            $"server's {what}, median of each quarter: {string.Join(", ", medians.Select(size => Invariant($"{size:0.#}")))}"
        );
    }

    private static bool Rule(bool holds, FormattableString finding)
    {
        Console.WriteLine($"{(holds ? "ok    " : "FAILED")} {Invariant(finding)}");
        return holds;
    }
}
