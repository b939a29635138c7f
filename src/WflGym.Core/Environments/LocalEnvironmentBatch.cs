using WflGym.Spaces;
using Record = System.Collections.Generic.IReadOnlyDictionary<string, object?>;

namespace WflGym.Environments;

/// <summary>
/// The one place that enforces the environment contract, whether the caller is in process or a session.
/// </summary>
internal sealed class LocalEnvironmentBatch : IEnvironmentBatch
{
    private readonly IEnvironment[] _copies;
    private readonly AutoresetMode _autoreset;
    private readonly CopyScheduler _resets;
    private readonly CopyScheduler _steps;
    private readonly Phase[] _phases;
    private readonly SpaceValue[] _observations;
    private readonly StepResult[] _outcomes;
    private readonly EpisodeEnd?[] _ends;
    private readonly OptionValues _defaultResetOptions;

    // The arguments of the call in progress, kept here so that the schedulers' delegates are made once.
    private (IReadOnlyList<ulong?>? Seeds, OptionValues Options, IReadOnlyList<bool>? Mask) _reset;
    private SpaceValue? _actions;
    private CancellationToken _cancellation;
    private bool _disposed;

    public LocalEnvironmentBatch(IEnvironment[] copies, AutoresetMode autoreset)
    {
        _copies = copies;
        _autoreset = autoreset;
        Description = copies[0].Description;
        _resets = new CopyScheduler(Count, ResetCopyAsync);
        _steps = new CopyScheduler(Count, StepCopyAsync);
        _phases = new Phase[Count];
        _observations = new SpaceValue[Count];
        _outcomes = new StepResult[Count];
        _ends = new EpisodeEnd?[Count];
        _defaultResetOptions = OptionValues.Resolve(Description.ResetOptions);
    }

    private enum Phase : byte
    {
        NeedsReset,
        Running,
        Ended,
    }

    public EnvironmentDescription Description { get; }

    public int Count => _copies.Length;

    public static async ValueTask DisposeAllAsync(IEnumerable<IEnvironment> copies)
    {
        // The lambda is async so that a copy which throws at once does not keep the others open.
        var disposals = copies.Select(async copy => await copy.DisposeAsync().ConfigureAwait(false));
        await Task.WhenAll(disposals).ConfigureAwait(false);
    }

    public async ValueTask<BatchReset> ResetAsync(
        IReadOnlyList<ulong?>? seeds,
        Record? options,
        IReadOnlyList<bool>? mask,
        CancellationToken cancellationToken
    )
    {
        var checkedOptions = CheckReset(seeds, options, mask);
        _reset = (seeds, checkedOptions, mask);
        await RunAsync(_resets, cancellationToken).ConfigureAwait(false);
        return new BatchReset(SpaceValue.Stack(_observations))
        {
            Infos = Gather(static outcome => outcome.Info),
            Diagnostics = Gather(static outcome => outcome.Diagnostics),
        };
    }

    public async ValueTask<BatchStep> StepAsync(SpaceValue actions, CancellationToken cancellationToken)
    {
        RequireOpen();
        RequireEpisodes();
        Description.ActionSpace.CheckBatch(actions, Count, "actions");
        _actions = Description.ActionSpace.Clip(actions, _copies[0].AcceptsFloat64Actions);
        await RunAsync(_steps, cancellationToken).ConfigureAwait(false);

        var rewards = new RewardPair[Count];
        var terminated = new bool[Count];
        var truncated = new bool[Count];
        for (int copy = 0; copy < Count; copy++)
        {
            ref var outcome = ref _outcomes[copy];
            rewards[copy] = outcome.Reward;
            terminated[copy] = outcome.Terminated;
            truncated[copy] = outcome.Truncated;
        }

        return new BatchStep(SpaceValue.Stack(_observations), rewards, terminated, truncated)
        {
            Infos = Gather(static outcome => outcome.Info),
            Diagnostics = Gather(static outcome => outcome.Diagnostics),
            Ends = _autoreset == AutoresetMode.SameStep ? [.. _ends.OfType<EpisodeEnd>()] : [],
        };
    }

    public ValueTask<NdArray> RenderAsync(int copy, int width, int height, CancellationToken cancellationToken)
    {
        RequireOpen();
        if (Description.FrameSize is null)
        {
            throw new WflGymException(
                ErrorReason.Unsupported,
                $"{Description.Id} cannot render here. Use a simulator that can."
            );
        }

        if (copy < 0 || copy >= Count || width < 1 || height < 1)
        {
            throw WflGymException.Invalid(
                $"Expected a sub-environment from 0 to {Count - 1} and a positive frame size,",
                $"but got sub-environment {copy} at {width}×{height}. Correct the request."
            );
        }

        if (_observations[copy] is null)
        {
            throw ResetRequired(copy, "has not been reset");
        }

        return _copies[copy].RenderAsync(width, height, cancellationToken);
    }

    /// <summary>Refuses a bad reset. A server calls it before it takes a lease, so that a refusal takes none.</summary>
    public OptionValues CheckReset(IReadOnlyList<ulong?>? seeds, Record? options, IReadOnlyList<bool>? mask)
    {
        RequireOpen();
        if ((seeds?.Count ?? Count) != Count || (mask?.Count ?? Count) != Count)
        {
            throw WflGymException.Invalid(
                $"Expected {Count} seed(s) and mask flag(s), or none,",
                $"but got {seeds?.Count ?? 0} and {mask?.Count ?? 0}. Give one for each sub-environment."
            );
        }

        if (mask is not null)
        {
            CheckMask(mask);
        }

        return options is { Count: > 0 }
            ? OptionValues.Resolve(Description.ResetOptions, options)
            : _defaultResetOptions;
    }

    public void OnClientSilent() => (_copies[0] as IHardwareEnvironment)?.OnClientSilent();

    public ValueTask DisposeAsync() => Interlocked.Exchange(ref _disposed, true) ? default : DisposeAllAsync(_copies);

    private static WflGymException ResetRequired(int copy, string state) =>
        WflGymException.Of(
            ErrorReason.ResetRequired,
            $"Expected an episode in progress, but sub-environment {copy} {state}. Call reset first."
        );

    private void CheckMask(IReadOnlyList<bool> mask)
    {
        if (!mask.Contains(true))
        {
            throw WflGymException.Invalid(
                $"Expected a mask that picks a sub-environment, but all its flags are false. Skip the reset instead."
            );
        }

        for (int copy = 0; copy < Count; copy++)
        {
            if (!mask[copy] && _observations[copy] is null)
            {
                throw ResetRequired(copy, "is left out by the mask, but has never been reset");
            }
        }
    }

    private async ValueTask RunAsync(CopyScheduler scheduler, CancellationToken cancellationToken)
    {
        cancellationToken.ThrowIfCancellationRequested();
        _cancellation = cancellationToken;
        try
        {
            await scheduler.RunAsync().ConfigureAwait(false);
        }
        catch (Exception exception)
        {
            // The caller never sees what the other copies did, so no episode may continue.
            Array.Fill(_phases, Phase.NeedsReset);
            if (exception is WflGymException { IsRefusal: true } late)
            {
                throw new WflGymException(
                    ErrorReason.Internal,
                    $"{Description.Id} failed part-way through the call: {late.Message}",
                    late
                );
            }

            throw;
        }
    }

    private async ValueTask ResetCopyAsync(int copy)
    {
        _outcomes[copy] = default;
        if (_reset.Mask?[copy] != false)
        {
            await StartEpisodeAsync(copy, _reset.Seeds?[copy], _reset.Options).ConfigureAwait(false);
        }
    }

    private async ValueTask StepCopyAsync(int copy)
    {
        _ends[copy] = null;
        if (_phases[copy] == Phase.Ended)
        {
            _outcomes[copy] = default;
            if (_autoreset == AutoresetMode.NextStep)
            {
                await StartEpisodeAsync(copy, null, _defaultResetOptions).ConfigureAwait(false);
            }

            return;
        }

        var outcome = await _copies[copy].StepAsync(_actions!.Row(copy), _cancellation).ConfigureAwait(false);
        CheckReward(outcome.Reward);
        _outcomes[copy] = outcome;
        Keep(copy, outcome.Observation);
        if (outcome.Terminated || outcome.Truncated)
        {
            _phases[copy] = Phase.Ended;
            if (_autoreset == AutoresetMode.SameStep)
            {
                _ends[copy] = new EpisodeEnd(copy, outcome.Observation, outcome.Info);
                await StartEpisodeAsync(copy, null, _defaultResetOptions).ConfigureAwait(false);
            }
        }
    }

    private async ValueTask StartEpisodeAsync(int copy, ulong? seed, OptionValues options)
    {
        var start = await _copies[copy].ResetAsync(seed, options, _cancellation).ConfigureAwait(false);
        Keep(copy, start.Observation);
        _outcomes[copy] = _outcomes[copy] with
        {
            Info = start.Info,
            Diagnostics = start.Diagnostics ?? _outcomes[copy].Diagnostics,
        };
        _phases[copy] = Phase.Running;
    }

    private void CheckReward(RewardPair reward)
    {
        if (!reward.IsValid)
        {
            throw WflGymException.Of(
                ErrorReason.EpisodeAborted,
                $"Expected finite r⁺ ≥ 0 and r⁻ ≤ 0 from {Description.Id},",
                $"but got {reward.Plus} and {reward.Minus}. Correct its rewards."
            );
        }
    }

    private void Keep(int copy, SpaceValue observation)
    {
        if (!Description.ObservationSpace.HasLayoutOf(observation))
        {
            throw WflGymException.Of(
                ErrorReason.Internal,
                $"Expected an observation in {Description.ObservationSpace} from {Description.Id},",
                $"but got {observation}. Correct its dtype or shape."
            );
        }

        _observations[copy] = observation;
    }

    private Record?[]? Gather(Func<StepResult, Record?> field)
    {
        Record?[]? records = null;
        for (int copy = 0; copy < Count; copy++)
        {
            if (field(_outcomes[copy]) is { Count: > 0 } record)
            {
                records ??= new Record?[Count];
                records[copy] = record;
            }
        }

        return records;
    }

    private void RequireEpisodes()
    {
        for (int copy = 0; copy < Count; copy++)
        {
            if (_phases[copy] == Phase.NeedsReset)
            {
                throw ResetRequired(copy, "has none");
            }

            if (_phases[copy] == Phase.Ended && _autoreset == AutoresetMode.Disabled)
            {
                throw ResetRequired(copy, "has ended its episode");
            }
        }
    }

    private void RequireOpen()
    {
        if (_disposed)
        {
            throw new WflGymException(ErrorReason.SessionLost, $"This {Description.Id} was closed. Open a new one.");
        }
    }
}
