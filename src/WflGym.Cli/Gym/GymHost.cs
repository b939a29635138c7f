using System.Runtime.CompilerServices;
using Google.Protobuf;
using WflGym.Protocol;

namespace WflGym.Cli.Gym;

/// <summary>What one host makes.</summary>
/// <param name="Id">A canonical gym id.</param>
/// <param name="Options">The constructor's arguments, as JSON.</param>
internal sealed record GymRecipe(string Id, string Options);

/// <summary>A Python process that serves one environment to this process alone.</summary>
internal sealed class GymHost : IAsyncDisposable
{
    private const string DefaultAgent = "wfl-q";
    private const string Announcement = "linked to the tool";

    // Any process that starts while a link's handles are inheritable would get them too.
    private static readonly Lock Starting = new();

    private readonly HostLink _link;
    private readonly PythonProcess _python;

    private GymHost(GymRecipe recipe)
    {
        Recipe = recipe;
        lock (Starting)
        {
            _link = new HostLink();
            string target = GymId.TargetOf(recipe.Id);
            try
            {
                _python = new(["serve", target, $"--link={_link.Handles}", $"--options-json={recipe.Options}"]);
            }
            catch
            {
                _link.ReleaseHostsEnds();
                _link.Dispose();
                throw;
            }

            _link.ReleaseHostsEnds();
        }
    }

    public GymRecipe Recipe { get; }

    public EnvironmentDescription Description { get; private set; } = null!;

    public static async Task<GymHost> StartAsync(GymRecipe recipe, CancellationToken cancellationToken)
    {
        var host = new GymHost(recipe);
        try
        {
            await host._python.WaitForAsync(Announcement, cancellationToken);
            host.Description = host.AsOffered(await host.CallAsync(HostCall.Describe, [], cancellationToken));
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

    /// <summary>Opens its one batch, which then owns it. If that fails, the host is ended.</summary>
    public async Task<HostedBatch> OpenAsync(int count, AutoresetMode autoreset, CancellationToken cancellationToken)
    {
        try
        {
            ArgumentOutOfRangeException.ThrowIfNegativeOrZero(count);
            var request = new V1.CreateSessionRequest
            {
                Copies = (uint)count,
                AutoresetMode = (V1.AutoresetMode)autoreset,
            };
            byte[] description = await CallAsync(HostCall.Open, request.ToByteArray(), cancellationToken);
            return new HostedBatch(this, AsOffered(description), count);
        }
        catch
        {
            await DisposeAsync();
            throw;
        }
    }

    public ValueTask<byte[]> CallAsync(HostCall call, ReadOnlySpan<byte> payload, CancellationToken cancellationToken)
    {
        Send(call, payload);
        return ReceiveAsync(cancellationToken);
    }

    public void Send(HostCall call, ReadOnlySpan<byte> payload) => _link.Send(call, payload);

    /// <summary>Waits however long the environment is busy, and fails as soon as the process dies.</summary>
    [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder<>))]
    public async ValueTask<byte[]> ReceiveAsync(CancellationToken cancellationToken)
    {
        if (await _link.ReceiveAsync(_python.Exit, cancellationToken) is { } reply)
        {
            return reply;
        }

        await _python.Exit.WaitAsync(cancellationToken);
        throw _python.Failure($"while it hosted {Recipe.Id}");
    }

    public ValueTask DisposeAsync()
    {
        _link.Dispose();
        return _python.DisposeAsync();
    }

    /// <summary>The host's description, under the id by which the user knows the environment.</summary>
    private EnvironmentDescription AsOffered(byte[] description)
    {
        var served = V1.EnvironmentDescription.Parser.ParseFrom(description).ToCore();
        return served with { Id = Recipe.Id, PreferredAgent = served.PreferredAgent ?? DefaultAgent };
    }
}
