using WflGym.Reports;
using WflGym.Sweeps;

namespace WflGym.Reproduction;

/// <summary>What was found about the paper's claims, as tables.</summary>
internal static class ClaimTables
{
    public const string PartsExplanation =
        "A claim with several parts holds if each part does. It is contradicted if one part is, with an interval "
        + "that is widened for their number. The intervals below are not widened.";

    public const string UnsettledExplanation =
        "For each inconclusive claim: the end of its interval in the claim's direction, and the seeds that would "
        + "give a verdict four times in five if the true value were the measured one.";

    // A value so near its bound says nothing about the seeds, except that they would be very many.
    private const int MostSeedsWorthNaming = 10_000;

    public static Table Verdicts(IEnumerable<Finding> findings) =>
        new(
            "claims",
            ["Id", "Claim", "Statistic", "Holds if", Table.EstimateColumn, "Verdict"],
            [.. findings.Select(VerdictRow)]
        );

    public static Table Parts(IEnumerable<Finding> findings)
    {
        var rows = findings.Where(finding => finding.Parts.Count > 1).SelectMany(finding => finding.Parts, PartRow);
        return new Table("claim_parts", ["Id", "Part", Table.EstimateColumn], [.. rows]);

        static object[] PartRow(Finding finding, PartFinding part) => [finding.Claim.Id, part.Name, part.Alone];
    }

    public static Table Unsettled(IEnumerable<Finding> findings)
    {
        var rows = findings.Where(finding => finding.Verdict == Verdict.Inconclusive).Select(UnsettledRow);
        return new Table("unsettled", ["Id", "Largest effect", "Percent of baseline", "Seeds needed"], [.. rows]);
    }

    private static object[] VerdictRow(Finding finding)
    {
        var claim = finding.Claim;
        string rule = claim.Rule;
        if (finding.IsTooShort)
        {
            rule += Invariant($", in runs of {claim.FewestEpisodes} episodes or more");
        }

        return [claim.Id, claim.Statement, claim.Definition, rule, finding.Estimate, finding.Verdict];
    }

    private static object[] UnsettledRow(Finding finding) =>
        [finding.Claim.Id, finding.LargestEffect, 100 * finding.LargestShare, DescribeSeeds(finding)];

    private static string DescribeSeeds(Finding finding) =>
        finding switch
        {
            { IsTooShort: true } => "longer runs",
            { SeedsToSettle: <= MostSeedsWorthNaming } => Invariant($"{finding.SeedsToSettle}"),
            { SeedsToSettle: double.NaN } => "unknown",
            _ => Invariant($"over {MostSeedsWorthNaming}"),
        };
}
