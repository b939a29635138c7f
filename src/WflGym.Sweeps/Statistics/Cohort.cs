namespace WflGym.Sweeps;

/// <summary>
/// The seeds that several conditions have all finished. A seed gives each condition the same initial networks and
/// start states, so comparisons resample seeds in pairs.
/// </summary>
internal sealed class Cohort
{
    private readonly Dictionary<string, RunResult[]> _runs;

    public Cohort(params IReadOnlyList<ConditionResults> conditions)
    {
        var seedsOfEach = conditions.Select(condition => condition.Runs.Select(run => run.Seed));
        Seeds = [.. seedsOfEach.Aggregate(Enumerable.Intersect)];
        var shared = Seeds.ToHashSet();
        _runs = conditions.ToDictionary(
            condition => condition.Name,
            condition => condition.Runs.Where(run => shared.Contains(run.Seed)).ToArray()
        );
    }

    public IReadOnlyList<long> Seeds { get; }

    /// <summary>The length of the shortest run.</summary>
    public int Episodes =>
        _runs.Values.SelectMany(runs => runs).Select(run => run.Episodes.Count).DefaultIfEmpty().Min();

    public IReadOnlyList<RunResult> RunsOf(string condition) =>
        _runs.GetValueOrDefault(condition)
        ?? throw WflGymException.Invalid(
            $"Expected a condition named '{condition}', which the claims are about, but there is none.",
            $"Add it, or remove the key 'claims'."
        );

    public Statistic Of(string condition, Func<RunResult, double> measure, Func<double[], double>? estimator = null) =>
        Bootstrap.Over([.. RunsOf(condition).Select(measure)], estimator ?? Estimators.Iqm);

    /// <summary>The first condition's figure minus the second's; by default, of interquartile means.</summary>
    public Statistic Gap(
        string condition,
        string baseline,
        Func<RunResult, double> measure,
        Func<double[], double>? estimator = null
    )
    {
        var first = Of(condition, measure, estimator);
        var second = Of(baseline, measure, estimator);
        return seeds => first(seeds) - second(seeds);
    }

    public Estimate Estimate(Statistic statistic) => Bootstrap.Of(statistic, Seeds.Count);
}
