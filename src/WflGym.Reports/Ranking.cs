using WflGym.Sweeps;

namespace WflGym.Reports;

/// <summary>A measure that can decide a ranking.</summary>
internal sealed record Criterion(string MeasureName, string Label, bool LessIsBetter = false)
{
    public static readonly Criterion Goal = new("episodes_to_goal", "episodes to the goal", LessIsBetter: true);
    public static readonly Criterion Success = new("final_success", "final success rate");
    public static readonly Criterion Reward = new("final_reward", "final reward per episode");

    public Measure Measure { get; } = Measure.All.Single(measure => measure.Name == MeasureName);

    /// <summary>The figure of some seeds, signed so that more is better.</summary>
    public double Score(double[] values) => LessIsBetter ? -Measure.Estimator(values) : Measure.Estimator(values);
}

/// <summary>A condition's value for each of its seeds, and their summary.</summary>
internal sealed record Standing(ConditionResults Condition, double[] Values, Estimate Estimate)
{
    public string Name => Condition.Name;
}

/// <summary>Which of one environment's conditions did best, and how surely.</summary>
/// <param name="Criterion">What decided it.</param>
/// <param name="Standings">From best to worst. After a tie, only those that tied.</param>
/// <param name="TiedOn">The earlier criteria, on which these were level at the top.</param>
internal sealed record Ranking(Criterion Criterion, IReadOnlyList<Standing> Standings, IReadOnlyList<Criterion> TiedOn)
{
    /// <summary>How far the first is ahead of the best of the rest, whichever that is in each resample.</summary>
    public Estimate Lead { get; private init; } = new(double.NaN, double.NaN, double.NaN);

    /// <summary>The share of resamples in which the first is ahead of all others.</summary>
    public double ShareFirst { get; private init; } = double.NaN;

    public int FewestSeeds => Standings.Min(standing => standing.Values.Length);

    public bool IsTie => Standings is [var first, var second, ..] && first.Estimate.Value == second.Estimate.Value;

    public bool IsPaired => Standings.All(standing => SeedsOf(standing).SequenceEqual(SeedsOf(Standings[0])));

    public bool IsClear => FewestSeeds >= Bootstrap.FewestSeeds && Lead.Low > 0;

    /// <summary>Null if no criterion applies to them all. Each condition must have a run.</summary>
    public static Ranking? Among(IReadOnlyList<ConditionResults> conditions)
    {
        Ranking? ranking = null;
        foreach (var criterion in CriteriaFor(conditions))
        {
            var entrants = ranking?.Leaders() ?? conditions;
            Criterion[] tiedOn = ranking is null ? [] : [.. ranking.TiedOn, ranking.Criterion];
            ranking = new Ranking(criterion, Rank(entrants, criterion), tiedOn);
            if (!ranking.IsTie)
            {
                return ranking.Standings.Count > 1 ? ranking.Resampled() : ranking;
            }
        }

        return ranking;
    }

    /// <summary>The first, and those that are level with it.</summary>
    public IReadOnlyList<ConditionResults> Leaders()
    {
        var level = Standings.Where(standing => standing.Estimate.Value == Standings[0].Estimate.Value);
        return [.. level.Select(standing => standing.Condition)];
    }

    private static IEnumerable<Criterion> CriteriaFor(IReadOnlyList<ConditionResults> conditions)
    {
        var goals = conditions.Select(results => results.Condition.Settings.Goal);
        bool shareGoal = goals.DistinctBy(goal => (goal?.Mean, goal?.Threshold)).Count() == 1;
        Criterion[] levels = [Criterion.Success, Criterion.Reward];
        Criterion[] all = shareGoal ? [Criterion.Goal, .. levels] : levels;
        return all.Where(criterion => conditions.All(criterion.Measure.AppliesTo));
    }

    private static Standing[] Rank(IReadOnlyList<ConditionResults> conditions, Criterion criterion)
    {
        return [.. conditions.Select(StandingOf).OrderByDescending(standing => criterion.Score(standing.Values))];

        Standing StandingOf(ConditionResults condition)
        {
            double[] values = criterion.Measure.ValuesOf(condition);
            return new Standing(condition, values, Bootstrap.Of(values, criterion.Measure.Estimator));
        }
    }

    private static long[] SeedsOf(Standing standing) => [.. standing.Condition.Runs.Select(run => run.Seed)];

    private Ranking Resampled()
    {
        double lead = LeadOf([.. Standings.Select(standing => standing.Values)]);
        if (FewestSeeds < 2)
        {
            return this with { Lead = new Estimate(lead, double.NaN, double.NaN) };
        }

        double[] leads = DrawLeads();
        return this with
        {
            Lead = Bootstrap.Interval(lead, leads),
            ShareFirst = (double)leads.Count(drawn => drawn > 0) / leads.Length,
        };
    }

    // A seed gives each condition the same networks and starts, so those with the same seeds share each draw.
    private double[] DrawLeads()
    {
        long[][] seeds = [.. Standings.Select(SeedsOf)];
        int[] drawsWith = Array.ConvertAll(seeds, own => Array.FindIndex(seeds, other => other.SequenceEqual(own)));
        int[][] drawn = Array.ConvertAll(seeds, own => new int[own.Length]);
        double[][] samples = Array.ConvertAll(seeds, own => new double[own.Length]);
        var random = new NumpyRandom(0);
        var leads = new double[Bootstrap.Resamples];
        for (int resample = 0; resample < leads.Length; resample++)
        {
            for (int entrant = 0; entrant < seeds.Length; entrant++)
            {
                int[] picks = drawn[drawsWith[entrant]];
                for (int index = 0; index < picks.Length; index++)
                {
                    picks[index] = drawsWith[entrant] == entrant ? random.NextInt(picks.Length) : picks[index];
                    samples[entrant][index] = Standings[entrant].Values[picks[index]];
                }
            }

            leads[resample] = LeadOf(samples);
        }

        return leads;
    }

    private double LeadOf(double[][] samples) => Criterion.Score(samples[0]) - samples.Skip(1).Max(Criterion.Score);
}
