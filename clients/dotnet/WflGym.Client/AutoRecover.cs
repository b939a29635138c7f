using WflGym.Episodes;
using Record = System.Collections.Generic.IReadOnlyDictionary<string, object?>;

namespace WflGym.Client;

/// <summary>
/// An environment that outlives a robot's passing faults. A fault truncates the episode: that step returns the last
/// observation, no reward, and the infos <c>fault</c> and <c>fault_reason</c>. The next reset waits until the robot is
/// fit, and never clears a stop. Those of one program take turns on a robot. On a simulator it changes nothing.
/// </summary>
public sealed class AutoRecover : IEnvironment
{
    // The last to reset each server's robot.
    private static readonly Dictionary<string, AutoRecover> Holders = [];

    private readonly string _server;
    private readonly Func<CancellationToken, ValueTask<IEnvironment>> _open;
    private readonly FaultWaiter _faults;
    private IEnvironment? _inner;
    private SpaceValue? _last;

    private AutoRecover(
        string server,
        Func<CancellationToken, ValueTask<IEnvironment>> open,
        IEnvironment first,
        FaultWaiter faults
    )
    {
        _server = server;
        _open = open;
        _inner = first;
        _faults = faults;
        Description = first.Description;
    }

    /// <inheritdoc/>
    public EnvironmentDescription Description { get; }

    /// <summary>Opens an environment, and again whenever its session is lost.</summary>
    /// <param name="client">The server.</param>
    /// <param name="id">The environment's id.</param>
    /// <param name="options">Its options.</param>
    /// <param name="onNotice">Hears what it waits for. By default that goes to standard error.</param>
    /// <param name="cancellationToken">Abandons the call.</param>
    public static async ValueTask<IEnvironment> OpenAsync(
        WflGymClient client,
        string id,
        Record? options = null,
        Action<string>? onNotice = null,
        CancellationToken cancellationToken = default
    )
    {
        ArgumentNullException.ThrowIfNull(client);
        var first = await Open(cancellationToken).ConfigureAwait(false);
        if (!first.Description.IsHardware)
        {
            return first;
        }

        var faults = new FaultWaiter(first.Description, onNotice ?? Console.Error.WriteLine, TimeProvider.System);
        return new AutoRecover(client.Connection.Address.ToString(), Open, first, faults);

        ValueTask<IEnvironment> Open(CancellationToken token) => client.OpenAsync(id, options, token);
    }

    /// <inheritdoc/>
    public async ValueTask<ResetResult> ResetAsync(
        ulong? seed = null,
        Record? options = null,
        CancellationToken cancellationToken = default
    )
    {
        while (true)
        {
            try
            {
                _inner ??= await ReopenAsync(cancellationToken).ConfigureAwait(false);
                var start = await _inner.ResetAsync(seed, options, cancellationToken).ConfigureAwait(false);
                Hold();
                _faults.OnReset();
                _faults.OnWholeEpisode();
                _last = start.Observation;
                return start;
            }
            catch (WflGymException busy) when (busy.Reason == ErrorReason.Busy && Holder() is { } holder)
            {
                await holder.DisposeAsync().ConfigureAwait(false);
            }
            catch (WflGymException fault) when (_faults.MayPass(fault))
            {
                await DropIfLostAsync(fault).ConfigureAwait(false);
                await _faults.WaitOutAsync("The episode", fault, cancellationToken).ConfigureAwait(false);
            }
        }
    }

    /// <inheritdoc/>
    public async ValueTask<StepResult> StepAsync(SpaceValue action, CancellationToken cancellationToken = default)
    {
        if (_last is not { } last)
        {
            throw new WflGymException(
                ErrorReason.ResetRequired,
                "Expected an episode, but there is none. Reset first."
            );
        }

        try
        {
            var inner = _inner ?? throw new WflGymException(ErrorReason.EpisodeAborted, "Another has taken the robot.");
            var step = await inner.StepAsync(action, cancellationToken).ConfigureAwait(false);
            _last = step.Terminated || step.Truncated ? null : step.Observation;
            return step;
        }
        catch (WflGymException fault) when (_faults.MayPass(fault))
        {
            _last = null;
            _faults.Note(fault);
            await DropIfLostAsync(fault).ConfigureAwait(false);
            return new StepResult(last, default, Terminated: false, Truncated: true) { Info = InfoOf(fault) };
        }
    }

    /// <inheritdoc/>
    public ValueTask<NdArray> RenderAsync(int width, int height, CancellationToken cancellationToken = default) =>
        _inner?.RenderAsync(width, height, cancellationToken)
        ?? throw new WflGymException(ErrorReason.ResetRequired, "Expected a session, but there is none. Reset first.");

    /// <inheritdoc/>
    public ValueTask DisposeAsync()
    {
        lock (Holders)
        {
            if (Holders.GetValueOrDefault(_server) == this)
            {
                Holders.Remove(_server);
            }
        }

        return Interlocked.Exchange(ref _inner, null)?.DisposeAsync() ?? default;
    }

    private static Dictionary<string, object?> InfoOf(WflGymException fault) =>
        new() { ["fault"] = fault.Message, ["fault_reason"] = ErrorMapping.WireName(fault.Reason) };

    private void Hold()
    {
        lock (Holders)
        {
            Holders[_server] = this;
        }
    }

    private AutoRecover? Holder()
    {
        lock (Holders)
        {
            return Holders.GetValueOrDefault(_server) is { } holder && holder != this ? holder : null;
        }
    }

    private ValueTask DropIfLostAsync(WflGymException fault) => FaultWaiter.IsLost(fault) ? DisposeAsync() : default;

    // A simulator must never take the robot's place unnoticed.
    private async ValueTask<IEnvironment> ReopenAsync(CancellationToken cancellationToken)
    {
        var opened = await _open(cancellationToken).ConfigureAwait(false);
        if (opened.Description.IsHardware && opened.Description.ObservationSpace.Equals(Description.ObservationSpace))
        {
            return opened;
        }

        await opened.DisposeAsync().ConfigureAwait(false);
        throw WflGymException.Invalid($"{_server} now serves a different {Description.Id}. Start the robot's server.");
    }
}
