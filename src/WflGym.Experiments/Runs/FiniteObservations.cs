using WflGym.Spaces;

namespace WflGym.Experiments.Runs;

/// <summary>No agent can take a NaN or infinite reading, so one breaks its episode, as a bad reward does.</summary>
internal static class FiniteObservations
{
    /// <param name="environment">What gave them.</param>
    /// <param name="observations">One, or a batch.</param>
    /// <param name="step">Of the episode; 0 for its reset.</param>
    public static void Require(EnvironmentDescription environment, SpaceValue observations, int step)
    {
        for (int leaf = 0; leaf < observations.Leaves.Length; leaf++)
        {
            var array = observations.Leaves[leaf];
            if (array.IndexOfNonFinite() is >= 0 and var index)
            {
                throw Broken(environment, leaf, index, array[index], step);
            }
        }
    }

    private static WflGymException Broken(
        EnvironmentDescription environment,
        int leaf,
        int index,
        double value,
        int step
    )
    {
        var space = environment.ObservationSpace;
        int namedBefore = space.Leaves.Take(leaf).Count(earlier => earlier.Length > 0);
        string name = LeafNames.Of("observation", space).ElementAt(namedBefore).Name;
        string when = step == 0 ? "the reset" : Invariant($"step {step}");
        long element = index % space.Leaves[leaf].Length;
        return WflGymException.Of(
            ErrorReason.EpisodeAborted,
            $"Expected finite readings from {environment.Id}, but at {when} element {element}",
            $"of {name} is {value}. If that is usual, clip or replace it in the environment."
        );
    }
}
