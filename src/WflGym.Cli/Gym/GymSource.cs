using System.Collections.Concurrent;

namespace WflGym.Cli.Gym;

/// <summary>
/// Adds <c>gym:</c> ids to another source. Each open batch has a Python process of its own, so that parallel runs
/// share neither an interpreter's lock nor global state, such as NumPy's random stream. Any thread may call it.
/// </summary>
/// <param name="others">Answers for every other id, and for the listing.</param>
internal sealed class GymSource(IEnvironmentSource others) : IEnvironmentSource, IDisposable
{
    private readonly ConcurrentDictionary<GymRecipe, EnvironmentDescription> _descriptions = new();

    // The host that last gave a description. A run opens what it has just checked, and so starts Python only once.
    private GymHost? _spare;

    public ValueTask<IReadOnlyList<EnvironmentDescription>> ListEnvironmentsAsync(
        CancellationToken cancellationToken = default
    ) => others.ListEnvironmentsAsync(cancellationToken);

    /// <summary>Describes a gym id under options that only its constructor can check.</summary>
    public async Task<EnvironmentDescription> DescribeAsync(
        string id,
        IReadOnlyDictionary<string, object?>? options,
        CancellationToken cancellationToken
    )
    {
        var recipe = RecipeFor(id, options);
        if (_descriptions.TryGetValue(recipe, out var known))
        {
            return known;
        }

        var host = await TakeHostAsync(recipe, cancellationToken);
        _descriptions[recipe] = host.Description;
        await ReplaceSpareAsync(host);
        return host.Description;
    }

    public async ValueTask<IEnvironmentBatch> OpenBatchAsync(
        string id,
        int count,
        IReadOnlyDictionary<string, object?>? options = null,
        AutoresetMode autoreset = AutoresetMode.Disabled,
        CancellationToken cancellationToken = default
    )
    {
        if (!GymId.IsGym(id))
        {
            return await others.OpenBatchAsync(id, count, options, autoreset, cancellationToken);
        }

        var host = await TakeHostAsync(RecipeFor(id, options), cancellationToken);
        return new GymBatch(await host.OpenAsync(count, autoreset, cancellationToken), autoreset);
    }

    public void Dispose() => ReplaceSpareAsync(null).GetAwaiter().GetResult();

    private static GymRecipe RecipeFor(string id, IReadOnlyDictionary<string, object?>? options) =>
        new(GymId.Canonical(id), ConstructorOptions.ToJson(options));

    // A spare for other options is ended first: its environment may hold a port, a licence or a device.
    private async Task<GymHost> TakeHostAsync(GymRecipe recipe, CancellationToken cancellationToken)
    {
        if (Interlocked.Exchange(ref _spare, null) is { } spare)
        {
            if (spare.Recipe == recipe)
            {
                return spare;
            }

            await spare.DisposeAsync();
        }

        return await GymHost.StartAsync(recipe, cancellationToken);
    }

    private async Task ReplaceSpareAsync(GymHost? host)
    {
        if (Interlocked.Exchange(ref _spare, host) is { } previous)
        {
            await previous.DisposeAsync();
        }
    }
}
