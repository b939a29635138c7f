namespace WflGym.Cli.Gym;

/// <summary>The copies in a host, which ends with them.</summary>
internal sealed class GymBatch(GymHost host, IEnvironmentBatch served) : IEnvironmentBatch
{
    private bool _isDisposed;

    public EnvironmentDescription Description { get; } = host.AsOffered(served.Description);

    public int Count => served.Count;

    public ValueTask<BatchReset> ResetAsync(
        IReadOnlyList<ulong?>? seeds,
        IReadOnlyDictionary<string, object?>? options,
        IReadOnlyList<bool>? mask,
        CancellationToken cancellationToken
    ) => host.CallAsync(token => served.ResetAsync(seeds, options, mask, token), cancellationToken);

    public ValueTask<BatchStep> StepAsync(SpaceValue actions, CancellationToken cancellationToken) =>
        host.CallAsync(token => served.StepAsync(actions, token), cancellationToken);

    public ValueTask<NdArray> RenderAsync(int copy, int width, int height, CancellationToken cancellationToken) =>
        host.CallAsync(token => served.RenderAsync(copy, width, height, token), cancellationToken);

    public async ValueTask DisposeAsync()
    {
        if (Interlocked.Exchange(ref _isDisposed, true))
        {
            return;
        }

        // Closing the session first gives the environment's own close() longer than the watchdog would.
        await using (host)
        {
            await served.DisposeAsync();
        }
    }
}
