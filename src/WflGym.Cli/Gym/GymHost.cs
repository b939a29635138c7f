using System.Runtime.CompilerServices;
using System.Security.Cryptography;
using WflGym.Client;

namespace WflGym.Cli.Gym;

/// <summary>What one host makes.</summary>
/// <param name="Id">A canonical gym id.</param>
/// <param name="Options">The constructor's arguments, as JSON.</param>
internal sealed record GymRecipe(string Id, string Options);

/// <summary>A Python process that serves one environment to this process alone.</summary>
internal sealed class GymHost : IAsyncDisposable
{
    private const string DefaultAgent = "wfl-q";

    // The process is watched, so silence means only that the environment is busy, or that one side was suspended.
    private const string NoExpirySeconds = "2000000000";
    private static readonly TimeSpan NoTimeout = TimeSpan.MaxValue;

    private readonly PythonProcess _python;
    private readonly WflGymClient _client;
    private string _servedId = "";

    private GymHost(GymRecipe recipe, string endpoint, PrivateFolder folder)
    {
        Recipe = recipe;
        string token = RandomNumberGenerator.GetHexString(64, lowercase: true);
        string[] arguments =
        [
            "serve",
            GymId.TargetOf(recipe.Id),
            $"--listen={endpoint}",
            $"--options-json={recipe.Options}",
            $"--expiry-seconds={NoExpirySeconds}",
        ];
        _python = PythonProcess.Start(folder, arguments, token);
        _client = new WflGymClient(endpoint, PrivateOptions(token));
    }

    public GymRecipe Recipe { get; }

    public EnvironmentDescription Description { get; private set; } = null!;

    public static async Task<GymHost> StartAsync(GymRecipe recipe, CancellationToken cancellationToken)
    {
        var folder = new PrivateFolder();
        string endpoint = "unix:" + Path.GetFullPath("host.sock", folder.Path);
        var host = new GymHost(recipe, endpoint, folder);
        try
        {
            await host._python.WaitForAsync($"listening on {endpoint}", cancellationToken);
            var offered = await host.CallAsync(host._client.ListEnvironmentsAsync, cancellationToken);
            host._servedId = offered[0].Id;
            host.Description = host.AsOffered(offered[0]);
            return host;
        }
        catch
        {
            await host.DisposeAsync();

            // A Ctrl-C that comes before the host has left the terminal ends it too.
            cancellationToken.ThrowIfCancellationRequested();
            throw;
        }
    }

    public ValueTask<IEnvironmentBatch> OpenAsync(
        int count,
        AutoresetMode autoreset,
        CancellationToken cancellationToken
    ) => CallAsync(token => _client.OpenBatchAsync(_servedId, count, null, autoreset, token), cancellationToken);

    /// <summary>The host's description, under the id by which the user knows the environment.</summary>
    public EnvironmentDescription AsOffered(EnvironmentDescription served) =>
        served with
        {
            Id = Recipe.Id,
            PreferredAgent = served.PreferredAgent ?? DefaultAgent,
        };

    /// <summary>Makes a call that fails as soon as the process dies, where a client would wait for a restart.</summary>
    [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder<>))]
    public async ValueTask<T> CallAsync<T>(
        Func<CancellationToken, ValueTask<T>> call,
        CancellationToken cancellationToken
    )
    {
        using var either = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken, _python.Ended);
        try
        {
            return await call(either.Token);
        }
        catch (OperationCanceledException)
            when (!cancellationToken.IsCancellationRequested && either.IsCancellationRequested)
        {
            throw _python.Failure($"while it hosted {Recipe.Id}");
        }
    }

    public ValueTask DisposeAsync()
    {
        _client.Dispose();
        return _python.DisposeAsync();
    }

    // The user's WFLGYM_TOKEN and WFLGYM_TLS_* are meant for other servers.
    private static ClientOptions PrivateOptions(string token) =>
        new()
        {
            Token = token,
            AuthorityPath = null,
            CertificatePath = null,
            KeyPath = null,
            ConnectTimeout = NoTimeout,
            ReconnectTimeout = NoTimeout,
            CallTimeout = NoTimeout,
        };
}
