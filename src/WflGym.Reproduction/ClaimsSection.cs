using WflGym.Reports;
using WflGym.Sweeps;

namespace WflGym.Reproduction;

/// <summary>The part of a report that judges the paper's claims.</summary>
internal static class ClaimsSection
{
    /// <summary>Adds it to the page and as claims.md, and returns the verdicts as text for a terminal.</summary>
    public static string Add(Page page, PaperExperiment experiment, SweepResults results)
    {
        var cohort = new Cohort(results.Conditions);
        Finding[] findings = [.. experiment.Claims.Select(claim => new Finding(claim, cohort))];
        var claims = ClaimTables.Verdicts(findings);
        bool hasTests =
            experiment.IsRobotProtocol && cohort.Seeds.Count > 0 && results.AllRuns.All(run => run.Tests.Count > 0);
        List<string> notes = [DescribeBasis(experiment, results, cohort)];
        if (hasTests)
        {
            notes.Add(
                $"Successful test episodes: WFL-RP {Successes(cohort, PaperClaims.BothWfl)} (the paper: 41/50), "
                    + $"conventional {Successes(cohort, PaperClaims.Conventional)} (the paper: 35/50)."
            );
        }

        if (experiment.Claims[0].Peers is > 1 and var peers)
        {
            notes.Add(Invariant($"The intervals are widened so that all {peers} hold together with 95 % confidence."));
        }

        page.AddHeading("The paper's claims");
        notes.ForEach(page.AddText);
        page.Add(claims);
        var judged = cohort.Seeds.Count >= Bootstrap.FewestSeeds ? findings : [];
        AddDetails(page, ClaimTables.PartsExplanation, ClaimTables.Parts(judged));
        AddDetails(page, ClaimTables.UnsettledExplanation, ClaimTables.Unsettled(judged));
        if (hasTests)
        {
            FinalAngles.Add(page, results, cohort);
        }

        if (experiment == PaperExperiment.PendulumReadings && cohort.Seeds.Count > 0)
        {
            Readings.AddFigure(page, cohort);
        }

        page.AddExport("claims.md", $"{string.Join("\n\n", notes)}\n\n{claims.ToMarkdown(padded: false)}");
        var brief = claims.WithOnly("Id", "Claim", Table.EstimateColumn, "Verdict");
        return $"{string.Join('\n', notes)}\n{brief.ToMarkdown(padded: true)}";
    }

    private static void AddDetails(Page page, string explanation, Table details)
    {
        // Even when empty, so that it replaces the file of an earlier report.
        page.AddExport(details);
        if (details.Rows.Count > 0)
        {
            page.AddText(explanation);
            page.Add(details);
        }
    }

    private static string DescribeBasis(PaperExperiment experiment, SweepResults results, Cohort cohort)
    {
        int seeds = cohort.Seeds.Count;
        string which = SweepTables.DescribeSeeds(cohort.Seeds);
        var budget = results.Conditions[0].Condition.Settings.Budget;
        string place = experiment.IsRobotProtocol && seeds > 0 ? DescribePlace(results) : "";
        string basis =
            Invariant($"Based on {seeds} of {results.Plan.Seeds.Count} planned seeds ({which}) in every condition, ")
            + Invariant($"with {budget} each{place}.");
        if (results.Failures.Count > 0)
        {
            basis += Invariant($" Failed runs, whose seeds are left out: {results.Failures.Count}.");
        }

        if (seeds < Bootstrap.FewestSeeds)
        {
            basis += Invariant($" A verdict needs {Bootstrap.FewestSeeds} seeds.");
        }

        return basis;
    }

    private static string DescribePlace(SweepResults results)
    {
        if (results.AllRuns.All(run => run.Places.IsAllOnHardware))
        {
            return ", at a hardware endpoint";
        }

        bool isPartly = results.AllRuns.Any(run => run.Places.IsPartlyOnHardware);
        return isPartly ? ", partly on the simulator" : ", on the simulator and not on a robot";
    }

    private static string Successes(Cohort cohort, string condition)
    {
        var tests = cohort.RunsOf(condition).SelectMany(run => run.Tests).ToList();
        return Invariant($"{tests.Count(test => test.Success == true)}/{tests.Count}");
    }
}
