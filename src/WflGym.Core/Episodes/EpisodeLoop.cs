namespace WflGym;

/// <summary>The one loop that pairs any environment with any agent, in process or remote.</summary>
public static class EpisodeLoop
{
    /// <summary>
    /// Plays one episode in each copy. The agent is told nothing, so an episode broken by a fault leaves no trace in it.
    /// A batch whose episodes differ in length needs an autoreset mode; steps past a copy's first ending are dropped.
    /// </summary>
    /// <param name="environment">Copies that have just been reset.</param>
    /// <param name="agent">Chooses the actions.</param>
    /// <param name="start">What the reset returned.</param>
    /// <param name="deterministic">Evaluate instead of exploring; no transitions are kept.</param>
    /// <param name="afterStep">Runs after each step, for instance to render.</param>
    /// <param name="cancellationToken">Abandons the episodes.</param>
    public static async ValueTask<IReadOnlyList<Episode>> PlayAsync(
        IEnvironmentBatch environment,
        IAgent agent,
        BatchReset start,
        bool deterministic = false,
        Func<BatchStep, ValueTask>? afterStep = null,
        CancellationToken cancellationToken = default
    )
    {
        EpisodeRecorder[] recorders =
        [
            .. Enumerable.Range(0, environment.Count).Select(copy => new EpisodeRecorder(copy, !deterministic)),
        ];
        var playing = recorders.ToList();
        var observations = start.Observations;
        while (playing.Count > 0)
        {
            cancellationToken.ThrowIfCancellationRequested();
            var decision = await agent.ActAsync(observations, deterministic, cancellationToken).ConfigureAwait(false);
            var step = await environment.StepAsync(decision.Actions, cancellationToken).ConfigureAwait(false);
            foreach (var recorder in playing)
            {
                recorder.Add(observations, decision, step);
            }

            playing.RemoveAll(recorder => recorder.Finished is not null);
            observations = step.Observations;
            if (afterStep is not null)
            {
                await afterStep(step).ConfigureAwait(false);
            }
        }

        return [.. recorders.Select(recorder => recorder.Finished!)];
    }

    /// <summary>Resets every copy, plays one episode in each, and has the agent observe and learn from each in turn.</summary>
    public static async ValueTask<IReadOnlyList<Episode>> TrainAsync(
        IEnvironmentBatch environment,
        IAgent agent,
        IReadOnlyList<ulong?>? seeds = null,
        CancellationToken cancellationToken = default
    )
    {
        var start = await environment.ResetAsync(seeds, cancellationToken: cancellationToken).ConfigureAwait(false);
        var episodes = await PlayAsync(environment, agent, start, cancellationToken: cancellationToken)
            .ConfigureAwait(false);
        foreach (var episode in episodes)
        {
            await agent.ObserveAsync(episode.Transitions!, cancellationToken).ConfigureAwait(false);
            await agent.LearnAsync(cancellationToken).ConfigureAwait(false);
        }

        return episodes;
    }
}
