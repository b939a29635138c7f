using WflGym.Sweeps;

namespace WflGym.Reproduction;

/// <summary>One statistic of a claim, such as a difference within one stretch of training.</summary>
/// <param name="Statistic">The statistic.</param>
/// <param name="Baseline">The level that it is a difference from, if it is one.</param>
internal sealed record ClaimPart(Statistic Statistic, Statistic? Baseline = null)
{
    /// <summary>What sets it apart from the claim's other parts.</summary>
    public string Name { get; init; } = "";
}

/// <summary>A statement of the paper, as a range in which one statistic or several must lie.</summary>
/// <param name="Id">Its label in tables.</param>
/// <param name="Statement">What the paper says, in our words.</param>
/// <param name="Definition">The statistic, in words.</param>
/// <param name="Parts">The statistics. Where there are several, the range has a lower bound only.</param>
internal sealed record Claim(
    string Id,
    string Statement,
    string Definition,
    Func<Cohort, IReadOnlyList<ClaimPart>> Parts
)
{
    public Claim(string id, string statement, string definition, Func<Cohort, ClaimPart> only)
        : this(id, statement, definition, cohort => [only(cohort)]) { }

    public double Above { get; init; } = double.NegativeInfinity;

    public double Below { get; init; } = double.PositiveInfinity;

    /// <summary>The shortest run that reaches the part of training that the claim is about.</summary>
    public int FewestEpisodes { get; init; }

    /// <summary>Among how many claims its interval's 5 % of error is shared, itself included (Bonferroni).</summary>
    public int Peers { get; init; } = 1;

    public string Rule =>
        (double.IsFinite(Above), double.IsFinite(Below)) switch
        {
            (true, true) => Invariant($"{Above} to {Below}"),
            (true, false) => Invariant($"> {Above}"),
            _ => Invariant($"< {Below}"),
        };

    public bool NeedsLongerRunsThan(int episodes) => episodes < FewestEpisodes;

    public bool Allows(double value) => value > Above && value < Below;

    /// <summary>It holds if the whole interval is inside the range, and is contradicted if it is all outside.</summary>
    public Verdict Judge(Estimate estimate, int seeds, int episodes)
    {
        if (seeds < Bootstrap.FewestSeeds || NeedsLongerRunsThan(episodes))
        {
            return Verdict.Inconclusive;
        }

        if (Allows(estimate.Low) && Allows(estimate.High))
        {
            return Verdict.Holds;
        }

        return estimate.High < Above || estimate.Low > Below ? Verdict.Contradicted : Verdict.Inconclusive;
    }
}
