using WflGym.Agents;
using WflGym.Episodes;

namespace WflGym;

/// <summary>The one loop that pairs any environment with any agent, in process or remote.</summary>
public static class EpisodeLoop
{
    /// <summary>
    /// Plays one episode in each copy. The agent is told nothing, so a broken episode leaves no trace in it.
    /// A batch whose episodes differ in length needs an autoreset mode. Under any but <see cref="AutoresetMode.Wait"/>,
    /// a copy goes on being stepped after its first ending, and those steps are dropped.
    /// </summary>
    /// <param name="environment">Copies that have just been reset.</param>
    /// <param name="agent">Chooses the actions.</param>
    /// <param name="start">What the reset returned.</param>
    /// <param name="deterministic">Evaluate instead of exploring; no transitions are kept.</param>
    /// <param name="afterStep">Runs after each step, for instance to render.</param>
    /// <param name="cancellationToken">Abandons the episodes.</param>
    public static ValueTask<IReadOnlyList<Episode>> PlayAsync(
        IEnvironmentBatch environment,
        IAgent agent,
        BatchReset start,
        bool deterministic = false,
        Func<BatchStep, ValueTask>? afterStep = null,
        CancellationToken cancellationToken = default
    )
    {
        var options = new PlayOptions
        {
            Deterministic = deterministic,
            KeepTransitions = !deterministic,
            AfterStep = afterStep,
        };
        return PlayAsync(environment, agent, start, options, cancellationToken);
    }

    /// <summary>
    /// Resets every copy, plays one episode in each, and has the agent observe and learn from each in turn.
    /// An agent that <see cref="AgentDescription.LearnsDuringEpisodes"/> is given each step as it completes instead:
    /// at once, or during the next step on hardware and if it <see cref="AgentDescription.OverlapsSteps"/>. It is never
    /// given a step that failed.
    /// </summary>
    public static async ValueTask<IReadOnlyList<Episode>> TrainAsync(
        IEnvironmentBatch environment,
        IAgent agent,
        IReadOnlyList<ulong?>? seeds = null,
        CancellationToken cancellationToken = default
    )
    {
        var start = await environment.ResetAsync(seeds, cancellationToken: cancellationToken).ConfigureAwait(false);
        var options = new PlayOptions { Train = true, KeepTransitions = true };
        var episodes = await PlayAsync(environment, agent, start, options, cancellationToken).ConfigureAwait(false);
        foreach (var episode in episodes)
        {
            await LearnFromAsync(agent, episode, cancellationToken).ConfigureAwait(false);
        }

        return episodes;
    }

    /// <summary>
    /// Plays one episode in each copy. When it throws, no call on the environment or the agent is still running, and an
    /// agent that learns during episodes keeps the completed steps that it was given.
    /// </summary>
    internal static async ValueTask<IReadOnlyList<Episode>> PlayAsync(
        IEnvironmentBatch environment,
        IAgent agent,
        BatchReset start,
        PlayOptions options,
        CancellationToken cancellationToken
    )
    {
        agent = agent.WithInputChecks();
        var description = agent.Description;
        bool learns = options.Train && description.LearnsDuringEpisodes;
        bool overlaps = learns && (environment.Description.IsHardware || description.OverlapsSteps);
        bool keeps = options.KeepTransitions || (options.Train && !learns);
        var overlap = overlaps ? new OverlappedLearning(environment, agent) : null;
        var recorders = Enumerable
            .Range(0, environment.Count)
            .Select(copy => new EpisodeRecorder(copy, description, keeps, learns))
            .ToList();
        var playing = recorders.ToList();
        var observations = start.Observations;
        var masks = ActionMasks.In(start.Infos, description);
        while (playing.Count > 0)
        {
            cancellationToken.ThrowIfCancellationRequested();
            var decision = await agent
                .ActMaskedAsync(observations, masks, options.Deterministic, cancellationToken)
                .ConfigureAwait(false);
            decision = masks is null ? decision : decision with { ActionMasks = masks };
            var stepping = overlap is null
                ? environment.StepAsync(decision.Actions, cancellationToken)
                : overlap.StepAsync(decision.Actions, cancellationToken);
            var step = await stepping.ConfigureAwait(false);
            masks = ActionMasks.In(step.Infos, description);
            if (overlap is not null)
            {
                overlap.Pending = RowsOf(playing, observations, decision, step, masks, description);
            }
            else if (learns)
            {
                var completed = RowsOf(playing, observations, decision, step, masks, description);
                await agent.ObserveAndLearnAsync(completed, null, cancellationToken).ConfigureAwait(false);
            }

            Record(playing, observations, decision, step);
            observations = step.Observations;
            if (options.AfterStep is { } afterStep)
            {
                await afterStep(step).ConfigureAwait(false);
            }
        }

        if (overlap is not null)
        {
            await overlap.FinishAsync(cancellationToken).ConfigureAwait(false);
        }

        return [.. recorders.Select(recorder => recorder.Finished!)];
    }

    /// <summary>Ends the training on an episode that was played with <see cref="PlayOptions.Train"/>.</summary>
    /// <returns>The agent's statistics.</returns>
    internal static async ValueTask<IReadOnlyDictionary<string, double>> LearnFromAsync(
        IAgent agent,
        Episode episode,
        CancellationToken cancellationToken = default
    )
    {
        if (!episode.WasObserved)
        {
            await agent.WithInputChecks().ObserveAsync(episode.Transitions!, cancellationToken).ConfigureAwait(false);
        }

        return await agent.LearnAsync(cancellationToken).ConfigureAwait(false);
    }

    private static void Record(
        List<EpisodeRecorder> playing,
        SpaceValue observations,
        Decision decision,
        BatchStep step
    )
    {
        foreach (var recorder in playing)
        {
            recorder.Add(observations, decision, step);
        }

        playing.RemoveAll(static recorder => recorder.Finished is not null);
    }

    private static Transitions RowsOf(
        List<EpisodeRecorder> playing,
        SpaceValue observations,
        Decision decision,
        BatchStep step,
        NdArray? nextMasks,
        AgentDescription agent
    )
    {
        // In nearly every step the batch is already the rows, and nothing is copied.
        if (playing.Count == step.Rewards.Count && step.Ends.Count == 0)
        {
            return new Transitions(
                observations,
                decision,
                step.Rewards,
                step.Observations,
                step.Terminated,
                step.Truncated
            )
            {
                NextActionMasks = nextMasks,
            };
        }

        var rows = new Transition[playing.Count];
        for (int row = 0; row < rows.Length; row++)
        {
            rows[row] = Transition.Of(playing[row].Copy, observations, decision, step);
        }

        return Transition.Stack(rows, agent);
    }
}
