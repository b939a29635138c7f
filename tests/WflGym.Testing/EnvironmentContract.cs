namespace WflGym.Testing;

/// <summary>The rules that every environment keeps. Inherit it once in process and once over a socket.</summary>
public abstract class EnvironmentContract : IAsyncLifetime
{
    private IEnvironmentSource _source = null!;
    private EnvironmentDescription _description = null!;

    protected abstract string Id { get; }

    /// <summary>Options for every copy, such as a short horizon on slow hardware.</summary>
    protected virtual IReadOnlyDictionary<string, object?>? Options => null;

    // Hardware has one copy, so there each rule about a batch is checked on a batch of one.
    private int Copies => _description.IsHardware ? 1 : 3;

    public async ValueTask InitializeAsync()
    {
        _source = await ConnectAsync().Bounded();
        _description = (await _source.ListEnvironmentsAsync().Bounded()).Single(description => description.Id == Id);
    }

    public virtual ValueTask DisposeAsync()
    {
        GC.SuppressFinalize(this);
        return default;
    }

    [Fact]
    public void Describes_itself()
    {
        Assert.Matches(@"-v\d+$", _description.Id);
        Assert.NotEmpty(_description.Summary);
        Assert.True(_description.Horizon > 0);
        Assert.True(_description.ControlPeriod > TimeSpan.Zero);
        Assert.All(_description.Options.Concat(_description.ResetOptions), option =>
            Assert.NotEmpty(option.Description)
        );
    }

    [Fact]
    public async Task An_episode_stays_in_its_space_with_signed_rewards_and_is_truncated_at_the_horizon()
    {
        await using var environment = await _source.OpenAsync(Id, Options).Bounded();
        var description = environment.Description;
        var random = new NumpyRandom(1);
        var start = await environment.ResetAsync(0).Bounded();
        Assert.True(description.ObservationSpace.Contains(start.Observation));
        for (int step = 1; step <= description.Horizon; step++)
        {
            var result = await environment.StepAsync(description.ActionSpace.Sample(random)).Bounded();
            Assert.True(
                description.ObservationSpace.Contains(result.Observation),
                $"Step {step} gave {result.Observation}."
            );
            Assert.InRange(result.Reward.Plus, 0, double.MaxValue);
            Assert.InRange(result.Reward.Minus, double.MinValue, 0);
            Assert.False(result.Terminated);
            Assert.Equal(step == description.Horizon, result.Truncated);
        }

        await Refusal.Of(ErrorReason.ResetRequired, () =>
            environment.StepAsync(description.ActionSpace.Sample(random))
        );
    }

    [Fact]
    public async Task A_step_before_reset_is_refused_and_the_session_stays_usable()
    {
        await using var batch = await OpenAsync();
        await Refusal.Of(ErrorReason.ResetRequired, () => batch.StepAsync(Actions(0.5)));
        await batch.ResetAsync().Bounded();
        Assert.Equal(Copies, (await batch.StepAsync(Actions(0.5)).Bounded()).Rewards.Count);
    }

    [Fact]
    public async Task A_refused_call_changes_no_copy()
    {
        var undisturbed = await PlayAsync(_ => Actions(0.5));
        var disturbed = await PlayAsync(_ => Actions(0.5), between: MakeRefusedCallsAsync);
        AssertSameRun(undisturbed, disturbed);

        async Task MakeRefusedCallsAsync(IEnvironmentBatch batch)
        {
            SpaceValue[] badActions =
            [
                Actions(0.5, last: double.NaN),
                Actions(0.5, last: double.PositiveInfinity),
                Actions(0.5).Row(0),
                new SpaceValue(),
            ];
            foreach (var actions in badActions)
            {
                await Refusal.Of(ErrorReason.InvalidArgument, () => batch.StepAsync(actions));
            }

            var unknown = new Dictionary<string, object?> { ["no_such"] = 1L };
            await Refusal.Of(ErrorReason.InvalidArgument, () => batch.ResetAsync(new ulong?[Copies + 1]));
            await Refusal.Of(ErrorReason.InvalidArgument, () => batch.ResetAsync(options: unknown));
        }
    }

    [Fact]
    public async Task A_finite_action_out_of_bounds_is_clipped()
    {
        double high = ((BoxSpace)_description.ActionSpace).High[0];
        AssertSameRun(await PlayAsync(_ => Actions(high)), await PlayAsync(_ => Actions(1e30)));
    }

    [Fact]
    public async Task An_episode_depends_only_on_its_seed_and_actions()
    {
        var fresh = await PlayAsync(step => Actions(Math.Sin(step)));
        var used = await PlayAsync(
            step => Actions(Math.Sin(step)),
            before: async batch =>
            {
                await batch.ResetAsync([.. Enumerable.Repeat<ulong?>(99, Copies)]).Bounded();
                await batch.StepAsync(Actions(-1)).Bounded();
                await batch.StepAsync(Actions(1)).Bounded();
            }
        );
        AssertSameRun(fresh, used);
    }

    [Fact]
    public async Task A_copy_in_a_batch_equals_a_lone_environment_with_its_seed()
    {
        var batch = await PlayAsync(step => Actions(Math.Cos(step)));
        await using var lone = await _source.OpenAsync(Id, Options).Bounded();
        await lone.ResetAsync((ulong)Copies - 1).Bounded();
        for (int step = 0; step < batch.Count; step++)
        {
            AssertSameStep(batch[step][Copies - 1], await lone.StepAsync(Actions(Math.Cos(step)).Row(0)).Bounded());
        }
    }

    [Fact]
    public async Task An_unknown_option_is_refused_by_name()
    {
        var error = await Refusal.Of(ErrorReason.InvalidArgument, () =>
            _source.OpenAsync(Id, new Dictionary<string, object?> { ["no_such"] = true })
        );
        Assert.Contains("no_such", error.Message, StringComparison.Ordinal);
    }

    [Fact]
    public async Task It_renders_exactly_when_it_says_that_it_can()
    {
        await using var batch = await OpenAsync();
        await batch.ResetAsync().Bounded();
        if (batch.Description.FrameSize is null)
        {
            await Refusal.Of(ErrorReason.Unsupported, () => batch.RenderAsync(0, 64, 48));
            return;
        }

        var frame = await batch.RenderAsync(Copies - 1, 64, 48).Bounded();
        Assert.Equal([48, 64, 3], frame.Shape.ToArray());
        Assert.True(frame.AsSpan<byte>().ToArray().Distinct().Count() > 2, "The frame is blank.");
    }

    [Fact]
    public async Task Closing_twice_is_harmless_and_a_closed_session_is_lost()
    {
        var batch = await OpenAsync();
        await batch.DisposeAsync().Bounded();
        await batch.DisposeAsync().Bounded();
        await Refusal.Of(ErrorReason.SessionLost, () => batch.ResetAsync());
    }

    protected abstract Task<IEnvironmentSource> ConnectAsync();

    private Task<IEnvironmentBatch> OpenAsync() => _source.OpenBatchAsync(Id, Copies, Options).Bounded();

    private SpaceValue Actions(double value, double? last = null)
    {
        var space = (BoxSpace)_description.ActionSpace;
        double[] values = [.. Enumerable.Repeat(value, Copies * space.Low.Length)];
        values[^1] = last ?? value;
        return new SpaceValue(NdArray.FromDoubles(space.DType, space.Shape.Insert(0, Copies), values));
    }

    private async Task<List<BatchStep>> PlayAsync(
        Func<int, SpaceValue> actions,
        Func<IEnvironmentBatch, Task>? between = null,
        Func<IEnvironmentBatch, Task>? before = null
    )
    {
        await using var batch = await OpenAsync();
        await (before?.Invoke(batch) ?? Task.CompletedTask);
        await batch.ResetAsync([.. Enumerable.Range(0, Copies).Select(copy => (ulong?)copy)]).Bounded();
        var steps = new List<BatchStep>();
        while (steps.Count < Math.Min(12, batch.Description.Horizon!.Value))
        {
            await (between?.Invoke(batch) ?? Task.CompletedTask);
            steps.Add(await batch.StepAsync(actions(steps.Count)).Bounded());
        }

        return steps;
    }

    private void AssertSameRun(List<BatchStep> expected, List<BatchStep> actual)
    {
        foreach (var (left, right) in expected.Zip(actual))
        {
            Assert.All(Enumerable.Range(0, Copies), copy => AssertSameStep(left[copy], right[copy]));
        }
    }

    // Where numbers may differ between runs, the flags still show that each accepted step counted once.
    private void AssertSameStep(StepResult expected, StepResult actual)
    {
        Assert.Equal((expected.Terminated, expected.Truncated), (actual.Terminated, actual.Truncated));
        Assert.Equal(expected.Info?.Keys, actual.Info?.Keys);
        if (!_description.IsNondeterministic)
        {
            Assert.Equal((expected.Observation, expected.Reward), (actual.Observation, actual.Reward));
            Assert.Equal(expected.Info, actual.Info);
        }
    }
}
