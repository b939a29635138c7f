using WflGym.Sweeps;

namespace WflGym.Reports;

/// <summary>The opening of a page that compares: who won in each environment, and how surely.</summary>
internal sealed class RankingSection
{
    private const int MostNames = 4;
    private const int AmpleSeeds = 10;

    private readonly Ranking[] _rankings;

    public RankingSection(IReadOnlyList<ConditionResults> conditions)
    {
        // Rewards of different environments cannot be compared.
        var byEnvironment = conditions.Where(condition => condition.Runs.Count > 0).GroupBy(EnvironmentOf);
        _rankings = [.. byEnvironment.Select(group => Ranking.Among([.. group])).OfType<Ranking>()];
    }

    /// <summary>One sentence for each environment.</summary>
    public IEnumerable<string> Verdicts => _rankings.Select(VerdictOf);

    public void AddVerdicts(Page page)
    {
        if (_rankings.Length == 0)
        {
            page.AddLead("There is no result yet.");
        }

        foreach (var ranking in _rankings)
        {
            page.AddLead(VerdictOf(ranking));
            if (ranking.Standings.Count > 1 && !ranking.IsTie)
            {
                page.AddText(Evidence(ranking));
            }

            foreach (string caution in Cautions(ranking))
            {
                page.AddCaution(caution);
            }
        }
    }

    public void AddRankings(Page page, Func<string, int> colourOf)
    {
        foreach (var ranking in _rankings.Where(ranking => ranking.Standings.Any(HasFiniteValue)))
        {
            var criterion = ranking.Criterion;
            string direction = criterion.LessIsBetter ? "fewer is better" : "more is better";
            string title = $"{WhereOf(ranking)}{criterion.Label}";
            string marks = ranking.Standings.Any(standing => standing.Values.Length > 1)
                ? $"A dot is a seed; the bar is the 95\u00A0% interval of their {criterion.Measure.EstimatorName}"
                : "A dot is a run";
            var chart = new RankingChart(title, ranking.Standings, colourOf)
            {
                Note = $"{marks}; {direction}.",
                Size = ChartSize.Wide,
                IsRate = criterion == Criterion.Success,
            };
            page.Add(chart);
        }
    }

    private static bool HasFiniteValue(Standing standing) => standing.Values.Any(double.IsFinite);

    private static string EnvironmentOf(ConditionResults results) => results.Condition.Settings.Environment;

    private static string Outcome(Ranking ranking)
    {
        var first = ranking.Standings[0];
        string label = ranking.Criterion.Label;
        if (ranking.Standings.Count == 1)
        {
            string seeds = first.Values.Length > 1 ? " with half or more of its seeds" : "";
            return ranking.Criterion == Criterion.Goal && double.IsInfinity(first.Estimate.Value)
                ? $"“{first.Name}” missed the goal{seeds}."
                : $"“{first.Name}” scored {Table.Show(first.Estimate)} in {label}.";
        }

        if (ranking.IsTie)
        {
            return $"Nothing won: {NamesOf(ranking.Leaders())} are level.";
        }

        if (ranking.FewestSeeds < Bootstrap.FewestSeeds)
        {
            string seeds = ranking.FewestSeeds == 1 ? "one seed is" : Invariant($"{ranking.FewestSeeds} seeds are");
            return $"“{first.Name}” leads in {label}, but {seeds} too few to say how surely.";
        }

        string share = ranking.ShareFirst > 0.99 ? "over 99" : Invariant($"{Math.Floor(ranking.ShareFirst * 100)}");
        string surely = $"first in {share}\u00A0% of resamples of the seeds";
        return ranking.IsClear
            ? $"“{first.Name}” clearly won in {label}: it comes {surely}."
            : $"Nothing clearly won: “{first.Name}” leads in {label}, and comes {surely}.";
    }

    private static string Evidence(Ranking ranking)
    {
        var first = ranking.Standings[0];
        var second = ranking.Standings[1];
        string tied = string.Join(" and ", ranking.TiedOn.Select(criterion => criterion.Label));
        string tie = tied.Length > 0 ? Invariant($"The best {ranking.Standings.Count} are level in {tied}. ") : "";
        string figures = $"{Table.Show(first.Estimate.Value)} against {Table.Show(second.Estimate.Value)}";
        return $"{tie}It scored {figures} for “{second.Name}”. {Certainty(ranking)}";
    }

    private static string Certainty(Ranking ranking)
    {
        if (ranking.FewestSeeds < Bootstrap.FewestSeeds)
        {
            return Invariant($"A verdict needs {Bootstrap.FewestSeeds} seeds of each.");
        }

        string how = ranking.IsPaired ? "Seed for seed, its" : "Its";
        string lead = $"{how} lead over the best of the rest is {Table.Show(ranking.Lead)} (95\u00A0% interval).";
        return ranking.FewestSeeds < AmpleSeeds
            ? Invariant($"{lead} With fewer than {AmpleSeeds} seeds, resampling overstates how sure that is.")
            : lead;
    }

    private static IEnumerable<string> Cautions(Ranking ranking)
    {
        var settings = ranking.Standings.Select(standing => standing.Condition.Condition.Settings).ToList();
        var tasks = settings.Select(one => (TomlText.Lines(one.EnvironmentOptions.OrderBy(KeyOf)), one.StepLimit));
        if (tasks.Distinct().Count() > 1)
        {
            yield return "These differ in the environment's options, so some may have had an easier task.";
        }

        if (settings.DistinctBy(one => one.Budget).Count() > 1)
        {
            yield return "These differ in their number of episodes or steps, so some had longer to learn.";
        }

        static string KeyOf(KeyValuePair<string, object?> option) => option.Key;
    }

    private static string NamesOf(IReadOnlyList<ConditionResults> conditions) =>
        conditions.Count > MostNames
            ? Invariant($"{conditions.Count} conditions")
            : string.Join(" and ", conditions.Select(condition => $"“{condition.Name}”"));

    private string VerdictOf(Ranking ranking) => WhereOf(ranking) + Outcome(ranking);

    private string WhereOf(Ranking ranking) =>
        _rankings.Length > 1 ? $"{EnvironmentOf(ranking.Standings[0].Condition)}: " : "";
}
