using WflGym.Threading;

namespace WflGym.Episodes;

/// <summary>Learning from the step before, while the environment carries out this one.</summary>
internal sealed class OverlappedLearning(IEnvironmentBatch environment, IAgent agent)
{
    // Not the caller's thread, which an environment may block for the whole step, nor the pool, which carries the step.
    private readonly WorkerThread _thread = new("Learning");

    // The other half is for the update that is running when the budget ends, and for choosing the next action.
    // A simulator can wait, and with no budget a seed gives one run.
    private readonly TimeSpan? _budget = environment.Description.IsHardware
        ? (environment.Description.ControlPeriod ?? TimeSpan.Zero) / 2
        : null;

    /// <summary>The last completed step, which the agent has yet to be given.</summary>
    public Transitions? Pending { get; set; }

    /// <summary>Steps and learns side by side. Both have ended by the time that it returns or throws.</summary>
    public async ValueTask<BatchStep> StepAsync(SpaceValue actions, CancellationToken cancellationToken)
    {
        var learning = Pending is { } earlier
            ? _thread.RunAsync(() => agent.ObserveAndLearnAsync(earlier, _budget, cancellationToken))
            : Task.CompletedTask;
        Pending = null;
        try
        {
            return await environment.StepAsync(actions, cancellationToken).ConfigureAwait(false);
        }
        finally
        {
            // If both fail, the agent's fault wins. The machine reports a lasting fault again at its next reset,
            // whereas a caller that retried the episode would never learn that the agent had lost a step.
            await learning.ConfigureAwait(false);
        }
    }

    /// <summary>Passes the last step without learning, which then overlaps the reset instead of delaying it.</summary>
    public ValueTask FinishAsync(CancellationToken cancellationToken) =>
        Pending is { } last ? agent.ObserveAndLearnAsync(last, TimeSpan.Zero, cancellationToken) : default;
}
