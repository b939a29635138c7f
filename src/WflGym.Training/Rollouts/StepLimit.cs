namespace WflGym.Training;

/// <summary>Truncates episodes at the run's own limit, and warns of one that may never end.</summary>
internal sealed class StepLimit : IStepObserver
{
    private const int SuspiciousSteps = 10_000;

    private readonly EnvironmentDescription _environment;
    private readonly RunObserver _observer;
    private readonly long? _lastStep;
    private bool _mayWarn;

    public StepLimit(EnvironmentDescription environment, RunSettings settings, RunObserver observer)
    {
        _environment = environment;
        _observer = observer;
        Horizon = new[] { environment.Horizon, settings.StepLimit }.Min();

        // A budget of steps must end a run even if its episodes never do.
        _lastStep = Horizon is null ? settings.Budget.Steps : settings.StepLimit;
        _mayWarn = Horizon is null && _lastStep is null && !environment.IsHardware;
        if (settings.StepLimit > environment.Horizon)
        {
            observer.OnNotice(
                Invariant($"{environment.Id} ends its episodes after {environment.Horizon} steps, before the run's ")
                    + Invariant($"limit of {settings.StepLimit}. To lengthen them, try --env-set max_episode_steps=N.")
            );
        }
    }

    /// <summary>The most steps that an episode can have; null if neither the environment nor the run says.</summary>
    public int? Horizon { get; }

    public ValueTask<AfterStep> OnStepAsync(ObservedStep step, CancellationToken cancellationToken)
    {
        if (step.Number == SuspiciousSteps && _mayWarn)
        {
            _mayWarn = false;
            _observer.OnNotice(
                Invariant($"An episode has lasted {step.Number} steps, and {_environment.Id} has no time limit. ")
                    + "Nothing is recorded or saved until it ends, or until Ctrl-C. "
                    + "If it may never end, start again with --max-episode-steps N."
            );
        }

        return new(step.Number == _lastStep ? AfterStep.Truncate : AfterStep.Continue);
    }
}
