namespace WflGym.Training;

/// <summary>Tells the user, once each, what an agent's statistics show of its objective and its health.</summary>
internal sealed class StatisticsWatch(RunObserver observer)
{
    // A constant reward puts true values right at the limit, and their estimates on both sides of it.
    private const double MostRangeUsed = 1.25;

    private bool _hasToldOfRange;
    private bool _hasToldOfObjective;

    public void Check(int episode, IReadOnlyDictionary<string, double> statistics)
    {
        double rangeUsed = statistics.GetValueOrDefault("value_range_used");
        if (rangeUsed > MostRangeUsed && !_hasToldOfRange)
        {
            _hasToldOfRange = true;
            observer.OnNotice(
                Invariant($"After episode {episode} the agent's values have left their possible range: they are ")
                    + Invariant($"{rangeUsed:0.0} times what the largest reward at every step would give. ")
                    + "Try critics=2 with pessimism=1, or a lower learning_rate or gamma."
            );
        }

        if (statistics.GetValueOrDefault("split_rewards_detected") > 0 && !_hasToldOfObjective)
        {
            _hasToldOfObjective = true;
            observer.OnNotice("The task gives r⁺ and r⁻ itself, so the agent maximises their Weber-Fechner utility.");
        }
    }
}
