namespace WflGym.Training;

/// <summary>
/// Opens a run's copies. Their episodes may differ in length, so those that finish first wait for the rest. Where they
/// cannot, they play on, and the user is told that those steps count for nothing.
/// </summary>
internal sealed class BatchOpener(IEnvironmentSource source, RunSettings settings, RunObserver observer)
{
    private AutoresetMode _mode = ModeFor(settings);
    private bool _warnedOfSurplus;

    public RunSettings Settings => settings;

    public async ValueTask<IEnvironmentBatch> OpenAsync(CancellationToken cancellationToken)
    {
        try
        {
            return await OpenInModeAsync(cancellationToken);
        }
        catch (WflGymException refusal)
            when (_mode == AutoresetMode.Wait
                && refusal.Reason is ErrorReason.InvalidArgument or ErrorReason.Unsupported
            )
        {
            // An older server. If it was something else that it refused, it refuses that again.
            _mode = AutoresetMode.SameStep;
            return await OpenInModeAsync(cancellationToken);
        }
    }

    public void OnPlayed(IReadOnlyList<Episode> rollout)
    {
        if (_mode != AutoresetMode.SameStep || _warnedOfSurplus)
        {
            return;
        }

        int longest = rollout.Max(episode => episode.Steps);
        long surplus = rollout.Sum(episode => (long)longest - episode.Steps);
        if (surplus > 0)
        {
            _warnedOfSurplus = true;
            string cause = settings.CopiesWait ? "this server cannot hold them" : "copies_wait is false";
            observer.OnNotice(
                Invariant($"Sub-environments that finished early ran {surplus} more step(s), because {cause}. ")
                    + "Such steps are neither learned from nor counted; with --num-envs 1 there are none."
            );
        }
    }

    private static AutoresetMode ModeFor(RunSettings settings) =>
        settings switch
        {
            { Copies: 1 } => AutoresetMode.Disabled,
            { CopiesWait: true } => AutoresetMode.Wait,
            _ => AutoresetMode.SameStep,
        };

    private ValueTask<IEnvironmentBatch> OpenInModeAsync(CancellationToken cancellationToken) =>
        source.OpenBatchAsync(
            settings.Environment,
            settings.Copies,
            settings.EnvironmentOptions,
            _mode,
            cancellationToken
        );
}
