using WflGym.Experiments.Reproduction;
using WflGym.Experiments.Statistics;

namespace WflGym.Experiments.Reports;

/// <summary>The opening of a page that compares: who won in each environment, and how surely.</summary>
internal sealed class ContestSection
{
    private const int MostNames = 4;
    private const int AmpleSeeds = 10;

    private readonly Contest[] _contests;

    public ContestSection(IReadOnlyList<ConditionResults> conditions)
    {
        // Rewards of different environments cannot be compared.
        var byEnvironment = conditions.Where(condition => condition.Runs.Count > 0).GroupBy(EnvironmentOf);
        _contests = [.. byEnvironment.Select(group => Contest.Among([.. group])).OfType<Contest>()];
    }

    /// <summary>One sentence for each environment.</summary>
    public IEnumerable<string> Verdicts => _contests.Select(VerdictOf);

    public void AddVerdicts(Page page)
    {
        if (_contests.Length == 0)
        {
            page.AddLead("There is no result yet.");
        }

        foreach (var contest in _contests)
        {
            page.AddLead(VerdictOf(contest));
            if (contest.Standings.Count > 1 && !contest.IsTie)
            {
                page.AddText(Evidence(contest));
            }

            foreach (string caution in Cautions(contest))
            {
                page.AddCaution(caution);
            }
        }
    }

    public void AddRankings(Page page, Func<string, int> colourOf)
    {
        foreach (var contest in _contests.Where(contest => contest.Standings.Any(HasFiniteValue)))
        {
            var criterion = contest.Criterion;
            string direction = criterion.LessIsBetter ? "fewer is better" : "more is better";
            string title = $"{WhereOf(contest)}{criterion.Label}";
            string marks = contest.Standings.Any(standing => standing.Values.Length > 1)
                ? $"A dot is a seed; the bar is the 95\u00A0% interval of their {criterion.Measure.EstimatorName}"
                : "A dot is a run";
            var chart = new RankingChart(title, contest.Standings, colourOf)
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

    private static string Outcome(Contest contest)
    {
        var first = contest.Standings[0];
        string label = contest.Criterion.Label;
        if (contest.Standings.Count == 1)
        {
            string seeds = first.Values.Length > 1 ? " with half or more of its seeds" : "";
            return contest.Criterion == Criterion.Goal && double.IsInfinity(first.Estimate.Value)
                ? $"“{first.Name}” missed the goal{seeds}."
                : $"“{first.Name}” scored {Table.Show(first.Estimate)} in {label}.";
        }

        if (contest.IsTie)
        {
            return $"Nothing won: {NamesOf(contest.Leaders())} are level.";
        }

        if (contest.FewestSeeds < Claim.FewestSeeds)
        {
            string seeds = contest.FewestSeeds == 1 ? "one seed is" : Invariant($"{contest.FewestSeeds} seeds are");
            return $"“{first.Name}” leads in {label}, but {seeds} too few to say how surely.";
        }

        string share = contest.ShareFirst > 0.99 ? "over 99" : Invariant($"{Math.Floor(contest.ShareFirst * 100)}");
        string surely = $"first in {share}\u00A0% of resamples of the seeds";
        return contest.IsClear
            ? $"“{first.Name}” clearly won in {label}: it comes {surely}."
            : $"Nothing clearly won: “{first.Name}” leads in {label}, and comes {surely}.";
    }

    private static string Evidence(Contest contest)
    {
        var first = contest.Standings[0];
        var second = contest.Standings[1];
        string tied = string.Join(" and ", contest.TiedOn.Select(criterion => criterion.Label));
        string tie = tied.Length > 0 ? Invariant($"The best {contest.Standings.Count} are level in {tied}. ") : "";
        string figures = $"{Table.Show(first.Estimate.Value)} against {Table.Show(second.Estimate.Value)}";
        return $"{tie}It scored {figures} for “{second.Name}”. {Certainty(contest)}";
    }

    private static string Certainty(Contest contest)
    {
        if (contest.FewestSeeds < Claim.FewestSeeds)
        {
            return Invariant($"A verdict needs {Claim.FewestSeeds} seeds of each.");
        }

        string how = contest.IsPaired ? "Seed for seed, its" : "Its";
        string lead = $"{how} lead over the best of the rest is {Table.Show(contest.Lead)} (95\u00A0% interval).";
        return contest.FewestSeeds < AmpleSeeds
            ? Invariant($"{lead} With fewer than {AmpleSeeds} seeds, resampling overstates how sure that is.")
            : lead;
    }

    private static IEnumerable<string> Cautions(Contest contest)
    {
        var settings = contest.Standings.Select(standing => standing.Condition.Condition.Settings).ToList();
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

    private string VerdictOf(Contest contest) => WhereOf(contest) + Outcome(contest);

    private string WhereOf(Contest contest) =>
        _contests.Length > 1 ? $"{EnvironmentOf(contest.Standings[0].Condition)}: " : "";
}
