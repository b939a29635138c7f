using WflGym.Rigs.AnyRobot;

namespace WflGym.Robot.Soak;

/// <summary>Prints the soak's figures, and judges them by its rules.</summary>
internal sealed class Verdict(Ledger ledger, RobotSettings robot)
{
    // Stated afresh, so that a mistake in the product cannot move the marks.
    private const double StopSeconds = 0.1;
    private const double DriftRadians = 0.1;
    private const double SafeSeconds = 1;
    private const double StopCommandSeconds = 1;
    private const double LeaseSeconds = 8;
    private const double HangSeconds = 60;
    private const double HeapAllowance = 2;
    private const double FilesAllowance = 4;

    private static readonly string[] ErrorMarks = [" fail: ", " crit: ", "Unhandled exception"];

    private static readonly ErrorReason?[] ExpectedOutcomes =
    [
        null,
        ErrorReason.EpisodeAborted,
        ErrorReason.Busy,
        ErrorReason.EmergencyStop,
        ErrorReason.OperatorRequired,
    ];

    /// <summary>Whether every rule so far has held.</summary>
    public bool Holds { get; private set; } = true;

    private double PeriodSeconds => (robot.Rig as OwnRobot)?.Description.Period.TotalSeconds ?? 0.1;

    public void Print(RigStatus rig, string serverLog)
    {
        var entries = ledger.Calls();
        var calls = entries.ConvertAll(entry => entry.Call);
        var calm = entries.Where(entry => !entry.WasDisturbed).Select(entry => entry.Call).ToList();
        string[] logLines = serverLog.Split('\n');
        PrintCounts(calls);
        PrintTiming(calls, calm);
        JudgeCalls(calls);
        JudgeGoals(rig);
        JudgeLostClients();
        JudgeStops(logLines);
        JudgeFootprint();
        int errors = logLines.Count(line => ErrorMarks.Any(mark => line.Contains(mark, StringComparison.Ordinal)));
        Rule(errors == 0, $"errors in the server's log: {errors}");
    }

    public void Rule(bool holds, FormattableString finding)
    {
        Console.WriteLine($"{(holds ? "ok    " : "FAILED")} {Invariant(finding)}");
        Holds &= holds;
    }

    private static void Note(FormattableString figure) => Console.WriteLine($"       {Invariant(figure)}");

    // Without samples it is NaN, which fails every rule.
    private static double Quantile(List<double> values, double share) =>
        values.Count == 0 ? double.NaN : values.Order().ElementAt((int)Math.Ceiling(share * values.Count) - 1);

    private static double Most(List<double> values) => Quantile(values, 1);

    private static string Spread(IEnumerable<double?> seconds)
    {
        var all = seconds.OfType<double>().Select(each => 1000 * each).ToList();
        return Invariant($"median {Quantile(all, 0.5):0.0} ms, p99 {Quantile(all, 0.99):0.0} ms, ")
            + Invariant($"most {Most(all):0.0} ms, of {all.Count}");
    }

    private double? PeriodError(Call call) => call.Period is { } period ? Math.Abs(period - PeriodSeconds) : null;

    private void PrintTiming(List<Call> calls, List<Call> calm)
    {
        Note($"period error over all steps: {Spread(calls.Select(PeriodError))}");
        Note($"period error between disturbances: {Spread(calm.Select(PeriodError))}");
        Note($"action delay between disturbances: {Spread(calm.Select(call => call.ActionDelay))}");
        Note($"reads retried between disturbances: {calm.Count(call => call.BusRetries > 0)}");
        Note($"calls that failed between disturbances: {calm.Count(call => call.Error is not null)}");
    }

    private static string List(double[] sizes) => string.Join(", ", sizes.Select(size => Invariant($"{size:0.#}")));

    private void PrintCounts(List<Call> calls)
    {
        var kinds = ledger.Disturbances.CountBy(name => name).OrderBy(pair => pair.Key, StringComparer.Ordinal);
        string tally = string.Join(", ", kinds.Select(pair => Invariant($"{pair.Key} {pair.Value}")));
        Note($"{ledger.Footprints.Count} disturbances: {tally}");

        var steps = calls.FindAll(call => call.IsStep);
        int aborted = steps.Count(step => step.Error is not null);
        int whole = steps.Count(step => step.EndedEpisode);
        Note($"{steps.Count - aborted} steps, {whole} whole episodes, {aborted} aborted");
    }

    private bool IsMiscounted(Call call, Call? next)
    {
        if (!call.IsStep || call.RepeatedReset)
        {
            return false;
        }

        // A robot that holds is given its present angles as goals when its episode ends, for whatever reason.
        bool isLast = call.EndedEpisode || call.Error is not null || next is not { IsStep: true, Error: null };
        bool mayHold = isLast && robot.SafeState == SafeState.Hold;
        return (call.GoalWrites > 1 && !mayHold) || (call.Error is null && call.GoalWrites == 0);
    }

    private void JudgeCalls(List<Call> calls)
    {
        var steps = calls.FindAll(call => call.IsStep);
        var miscounted = calls.Where((call, index) => IsMiscounted(call, calls.ElementAtOrDefault(index + 1))).ToList();
        Note($"late first steps, which repeated the reset: {steps.Count(step => step.RepeatedReset)}");
        Rule(
            steps.Count > 0 && miscounted.Count == 0,
            $"steps that did not write exactly one goal: {miscounted.Count}"
        );
        miscounted.Take(10).ToList().ForEach(step => Note($"  {step}"));

        int unexpected = calls.Count(call => !ExpectedOutcomes.Contains(call.Error));
        Rule(unexpected == 0, $"calls that failed for an unexpected reason: {unexpected}");

        int ofSb3 = steps.Count(step => step.IsSb3);
        int faults = steps.Count(step => step is { IsSb3: true, Error: not null });
        Rule(faults > 0, $"Stable-Baselines3 made {ofSb3} steps, of which {faults} met a fault");
        Rule(ledger.ClientsThatEnded == 0, $"clients that ended by themselves: {ledger.ClientsThatEnded}");

        double gap = ledger.LongestSecondsWithoutStep;
        Rule(gap < HangSeconds, $"longest time without a step: {gap:0.0} s");
    }

    private void JudgeGoals(RigStatus rig)
    {
        int strays = 0;
        int atLimits = 0;
        foreach (int joint in robot.Driven)
        {
            var servo = rig.Servos[joint];
            var (low, high) = robot.Joints[joint].Limits!.Value;
            strays += servo.LowestGoal < low || servo.HighestGoal > high ? 1 : 0;
            atLimits += servo.LowestGoal < low + 0.01 && servo.HighestGoal > high - 0.01 ? 1 : 0;
        }

        Rule(strays == 0, $"joints given a goal outside their limits: {strays} ({atLimits} met both limits)");
    }

    private void JudgeLostClients()
    {
        int lost = ledger.SecondsToLimp.Count;
        double toLimp = Most(ledger.SecondsToLimp);
        Rule(toLimp < SafeSeconds, $"safe after {lost} clients died or froze: within {toLimp:0.00} s");

        double toLease = Most(ledger.SecondsToFreeLease);
        Rule(toLease < LeaseSeconds, $"their lease taken by the next client: within {toLease:0.0} s");
    }

    private void JudgeStops(string[] logLines)
    {
        int calls = ledger.SecondsToStop.Count;
        double toStop = Most(ledger.SecondsToStop);
        Rule(toStop < StopSeconds, $"safe after {calls} calls of the stop: within {toStop:0.000} s");

        if (robot.SafeState == SafeState.Hold)
        {
            double drift = Most(ledger.DriftsWhileHeld);
            Rule(drift < DriftRadians, $"held for a second after those stops: within {drift:0.000} rad");
        }

        int commands = ledger.SecondsOfStopCommand.Count;
        double toReturn = Most(ledger.SecondsOfStopCommand);
        Rule(toReturn < StopCommandSeconds, $"`robot stop` returned, {commands} times: within {toReturn:0.00} s");
        Rule(ledger.FailedOperations == 0, $"stops and clears that were not confirmed: {ledger.FailedOperations}");
        Rule(ledger.StopsNotOnDisk == 0, $"stops that a restart would have missed: {ledger.StopsNotOnDisk}");
        Rule(ledger.StopsLeftOnDisk == 0, $"cleared stops that a restart would have found: {ledger.StopsLeftOnDisk}");

        int slowed = logLines.Count(line => line.Contains(FaultyDisk.SlowedMark, StringComparison.Ordinal));
        int refused = ledger.StopsRefusedByDisk;
        Rule(slowed > 0 && refused > 0, $"the disk did fail: {slowed} fsyncs took 10 s, {refused} stops found it full");
    }

    // Resident memory is not judged: it rises as the JIT compiles more and better code.
    private void JudgeFootprint()
    {
        Note($"server's resident memory, MB, median of each quarter: {List(Quarters(sample => sample.Resident))}");
        RequireFlat("heap after a full collection, MB", Quarters(sample => sample.Heap), HeapAllowance);
        RequireFlat("open files", Quarters(sample => sample.Files), FilesAllowance);
    }

    // The first quarter is left to warming up.
    private void RequireFlat(string what, double[] medians, double allowance)
    {
        bool isFlat = medians[1] > 0 && medians[3] <= medians[1] + allowance;
        Rule(isFlat, $"server's {what}, median of each quarter: {List(medians)}");
    }

    private double[] Quarters(Func<Footprint, double> measure)
    {
        var samples = ledger.Footprints.Select(measure).ToList();
        return
        [
            .. Enumerable.Range(0, 4).Select(quarter => Quantile(samples[Start(quarter)..Start(quarter + 1)], 0.5)),
        ];

        int Start(int quarter) => quarter * samples.Count / 4;
    }
}
