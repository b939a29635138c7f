using MathNet.Numerics.Distributions;
using WflGym.Sweeps;

namespace WflGym.Reproduction;

/// <summary>What a cohort says about one part of a claim.</summary>
/// <param name="Name">The part's.</param>
/// <param name="Alone">Its interval, as if the claim had no other part.</param>
/// <param name="Widened">Its interval, widened so that those of all the parts hold together.</param>
/// <param name="Baseline">The level that its difference is taken from, or NaN.</param>
internal sealed record PartFinding(string Name, Estimate Alone, Estimate Widened, double Baseline);

/// <summary>What a cohort says about a claim.</summary>
internal sealed class Finding
{
    private const double ChanceOfAVerdict = 0.8;

    private readonly int _seeds;
    private readonly int _episodes;
    private readonly double _standardErrorsAcross;

    public Finding(Claim claim, Cohort cohort, int resamples = Bootstrap.Resamples)
    {
        Claim = claim;
        _seeds = cohort.Seeds.Count;
        _episodes = cohort.Episodes;
        _standardErrorsAcross = 2 * Normal.InvCDF(0, 1, 1 - (0.025 / claim.Peers));
        var parts = claim.Parts(cohort);
        Parts = [.. parts.Select(Measure)];

        PartFinding Measure(ClaimPart part)
        {
            var (value, figures) = Bootstrap.Resample(part.Statistic, _seeds, resamples);
            var alone = Bootstrap.Interval(value, figures, claim.Peers);
            var widened = Bootstrap.Interval(value, figures, claim.Peers * parts.Count);
            double baseline = part.Baseline?.Invoke([.. Enumerable.Range(0, _seeds)]) ?? double.NaN;
            return new PartFinding(part.Name, alone, widened, baseline);
        }
    }

    public Claim Claim { get; }

    public IReadOnlyList<PartFinding> Parts { get; }

    /// <summary>
    /// The least of the parts. To hold, every part must clear the bound, which needs no widening. One part is enough
    /// to contradict, so each has a chance to do it by luck, and the upper end is widened for their number.
    /// </summary>
    public Estimate Estimate =>
        new(
            Parts.Min(part => part.Alone.Value),
            Parts.Min(part => part.Alone.Low),
            Parts.Min(part => part.Widened.High)
        );

    public Verdict Verdict => Claim.Judge(Estimate, _seeds, _episodes);

    /// <summary>Whether the runs end before what the claim is about, so that no seeds would settle it.</summary>
    public bool IsTooShort => Claim.NeedsLongerRunsThan(_episodes);

    /// <summary>The end of the interval in the claim's direction, or the farther end if it claims a likeness.</summary>
    public double LargestEffect =>
        (Claim.Above, Claim.Below) switch
        {
            (>= 0, _) => Estimate.High,
            (_, <= 0) => Estimate.Low,
            _ => Estimate.High > -Estimate.Low ? Estimate.High : Estimate.Low,
        };

    /// <summary>The size of <see cref="LargestEffect"/> beside the level that it is a difference from.</summary>
    public double LargestShare => Math.Abs(LargestEffect / Parts.MinBy(part => part.Widened.High)!.Baseline);

    /// <summary>
    /// How many seeds would give a verdict four times in five, if the true values were those measured and intervals
    /// shrank with the root of the number of seeds.
    /// </summary>
    public double SeedsToSettle
    {
        get
        {
            var outside = Parts.Where(part => !Claim.Allows(part.Alone.Value)).ToList();
            double needed =
                outside.Count == 0
                    ? Parts.Max(part => SeedsToClearTheBound(part, part.Alone))
                    : outside.Min(part => SeedsToClearTheBound(part, part.Widened));
            return Math.Ceiling(needed);
        }
    }

    private double SeedsToClearTheBound(PartFinding part, Estimate interval)
    {
        double value = interval.Value;
        double bound = Math.Abs(value - Claim.Above) < Math.Abs(value - Claim.Below) ? Claim.Above : Claim.Below;
        double reach = bound < value ? value - interval.Low : interval.High - value;
        double standardError = (part.Alone.High - part.Alone.Low) / _standardErrorsAcross;
        double roomForBadLuck = Normal.InvCDF(0, 1, ChanceOfAVerdict) * standardError;
        return _seeds * Math.Pow((reach + roomForBadLuck) / (value - bound), 2);
    }
}
