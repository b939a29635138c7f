using WflGym.Spaces;

namespace WflGym.Cli.Gym;

/// <summary>
/// The sub-environments of a <c>gym:</c> id. They start in one host, and are split over several if a
/// <see cref="Trial"/> shows that this is faster and gives the same run.
/// </summary>
internal sealed class GymBatch : IEnvironmentBatch
{
    // A sweep's parallel runs share the cores.
    private static int _openBatches;

    private readonly AutoresetMode _autoreset;
    private HostGroup _hosts;
    private Trial? _trial;
    private bool _isDisposed;

    public GymBatch(HostedBatch hosted, AutoresetMode autoreset)
    {
        _autoreset = autoreset;
        _hosts = new HostGroup(hosted);
        Description = hosted.Description;
        Count = hosted.Count;
        _trial = Count > 1 ? new Trial() : null;
        Interlocked.Increment(ref _openBatches);
    }

    public EnvironmentDescription Description { get; }

    public int Count { get; }

    public async ValueTask<BatchReset> ResetAsync(
        IReadOnlyList<ulong?>? seeds,
        IReadOnlyDictionary<string, object?>? options,
        IReadOnlyList<bool>? mask,
        CancellationToken cancellationToken
    )
    {
        cancellationToken.ThrowIfCancellationRequested();
        var reset = new ResetArguments(seeds, options, mask);
        if (TakeTrial() is not { } trial)
        {
            return await _hosts.ResetAsync(reset, cancellationToken);
        }

        var start = await trial.ResetAsync(_hosts, reset, cancellationToken);
        _trial = trial;
        return start;
    }

    public ValueTask<BatchStep> StepAsync(SpaceValue actions, CancellationToken cancellationToken)
    {
        cancellationToken.ThrowIfCancellationRequested();
        Description.ActionSpace.CheckBatch(actions, Count, "actions");
        actions = Description.ActionSpace.Clip(actions, keepFloat64: false);
        return TakeTrial() is { } trial
            ? StepOnTrialAsync(trial, actions, cancellationToken)
            : _hosts.StepAsync(actions, cancellationToken);
    }

    public ValueTask<NdArray> RenderAsync(int copy, int width, int height, CancellationToken cancellationToken) =>
        _hosts.RenderAsync(copy, width, height, cancellationToken);

    public async ValueTask DisposeAsync()
    {
        if (!Interlocked.Exchange(ref _isDisposed, true))
        {
            Interlocked.Decrement(ref _openBatches);
            await _hosts.DisposeAsync();
        }
    }

    // It is put back only after a call that succeeded, since no other can be repeated.
    private Trial? TakeTrial()
    {
        var trial = _trial;
        _trial = null;
        return trial;
    }

    private async ValueTask<BatchStep> StepOnTrialAsync(
        Trial trial,
        SpaceValue actions,
        CancellationToken cancellationToken
    )
    {
        if (trial.IsOver)
        {
            await SplitAsync(trial, cancellationToken);
            return await _hosts.StepAsync(actions, cancellationToken);
        }

        var step = await trial.StepAsync(_hosts, actions, cancellationToken);
        _trial = trial;
        return step;
    }

    private async Task SplitAsync(Trial trial, CancellationToken cancellationToken)
    {
        var first = _hosts.Parts[0];
        int cores = Environment.ProcessorCount / Math.Max(1, Volatile.Read(ref _openBatches));
        int hosts = Math.Min(Math.Min(Count, cores), trial.HostsThatPay);
        if (hosts < 2 || !await first.MaySplitAsync(cancellationToken))
        {
            return;
        }

        int[] sizes = [.. Enumerable.Range(0, hosts).Select(host => (Count + host) / hosts)];
        if (await StartOthersAsync(trial, sizes, cancellationToken) is not { } others)
        {
            return;
        }

        _hosts = new HostGroup([first, .. others.Parts]);
        foreach (var (part, size) in _hosts.Parts.Zip(sizes))
        {
            await part.KeepAsync(size, cancellationToken);
        }

        PythonOutput.ShowLine(Invariant($"The {Count} sub-environments now step in {hosts} Python processes."));
    }

    /// <summary>Hosts of all sizes but the first, in the present state of their rows. Null if that failed.</summary>
    private async Task<HostGroup?> StartOthersAsync(Trial trial, int[] sizes, CancellationToken cancellationToken)
    {
        Task<HostedBatch>[] starts = [.. sizes.Skip(1).Select(size => StartAsync(size, cancellationToken))];
        string obstacle = "they gave other results there";
        bool isReady = false;
        try
        {
            var others = new HostGroup(await Task.WhenAll(starts));
            isReady = await trial.RepeatsInAsync(others, sizes[0], cancellationToken);
            if (isReady)
            {
                return others;
            }
        }
        catch (WflGymException error)
        {
            obstacle = error.Message.TrimEnd('.');
        }
        finally
        {
            if (!isReady)
            {
                var started = starts.Where(start => start.IsCompletedSuccessfully).Select(start => start.Result);
                await new HostGroup([.. started]).DisposeAsync();
            }
        }

        PythonOutput.ShowLine($"The sub-environments stay in one Python process. More were tried, but: {obstacle}.");
        return null;
    }

    private async Task<HostedBatch> StartAsync(int count, CancellationToken cancellationToken)
    {
        var host = await GymHost.StartAsync(_hosts.Parts[0].Recipe, cancellationToken);
        return await host.OpenAsync(count, _autoreset, cancellationToken);
    }
}
