namespace WflGym.Agents.Shared;

/// <summary>Refuses a finite float64 that would be infinite as a float32, which is what the agents store.</summary>
internal static class Float32Range
{
    public static void Check(Transitions transitions)
    {
        Check(transitions.Observations, "observations");
        Check(transitions.NextObservations, "next observations");
        for (int row = 0; row < transitions.Count; row++)
        {
            var reward = transitions.Rewards[row];
            Check(Math.Max(reward.Plus, -reward.Minus), "rewards");
        }
    }

    public static void Check(SpaceValue batch, string what)
    {
        foreach (var array in batch.Leaves)
        {
            for (int i = 0; array.DType == DType.Float64 && i < array.Length; i++)
            {
                Check(Math.Abs(array[i]), what);
            }
        }
    }

    private static void Check(double size, string what)
    {
        if (size > float.MaxValue)
        {
            throw WflGymException.Invalid(
                $"Expected {what} within the range of float32, but one has size {size}. Scale them down."
            );
        }
    }
}
