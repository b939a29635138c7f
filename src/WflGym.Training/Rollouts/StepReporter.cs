namespace WflGym.Training;

/// <summary>Passes on an episode's progress, and what a robot's diagnostics say.</summary>
internal sealed class StepReporter(RunObserver observer, Action onOverrun) : IStepObserver
{
    public ValueTask<AfterStep> OnStepAsync(ObservedStep step, CancellationToken cancellationToken)
    {
        observer.OnProgress(step.Number);
        var diagnostics = step.Outcome.Diagnostics is [var first, ..] ? first : null;
        if (diagnostics?.GetValueOrDefault("overrun") is true)
        {
            onOverrun();
        }

        if (diagnostics?.GetValueOrDefault("warning") is string warning)
        {
            observer.OnNotice(warning);
        }

        return new(AfterStep.Continue);
    }
}
