using WflGym.Spaces;

namespace WflGym.Training;

/// <summary>No agent can take a NaN or infinite reading, so one breaks its episode, as a bad reward does.</summary>
internal sealed class FiniteObservations(EnvironmentDescription environment) : IStepObserver
{
    public ValueTask<AfterStep> OnStepAsync(ObservedStep step, CancellationToken cancellationToken)
    {
        Require(step.Outcome.Observations, step.Number);
        for (int end = 0; end < step.Outcome.Ends.Count; end++)
        {
            Require(step.Outcome.Ends[end].Observation, step.Number);
        }

        return new(AfterStep.Continue);
    }

    /// <param name="observations">One, or a batch.</param>
    /// <param name="step">Of the episode; 0 for its reset.</param>
    public void Require(SpaceValue observations, int step)
    {
        for (int leaf = 0; leaf < observations.Leaves.Length; leaf++)
        {
            var array = observations.Leaves[leaf];
            if (array.IndexOfNonFinite() is >= 0 and var index)
            {
                throw Broken(leaf, index, array[index], step);
            }
        }
    }

    private WflGymException Broken(int leaf, int index, double value, int step)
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
