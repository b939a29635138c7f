using System.Runtime.CompilerServices;

namespace WflGym;

/// <summary>Where environments come from: a catalog in this process, or a server.</summary>
public interface IEnvironmentSource
{
    /// <summary>The environments on offer, under their default options.</summary>
    ValueTask<IReadOnlyList<EnvironmentDescription>> ListEnvironmentsAsync(
        CancellationToken cancellationToken = default
    );

    /// <summary>Opens <paramref name="count"/> copies. They must be reset before the first step.</summary>
    ValueTask<IEnvironmentBatch> OpenBatchAsync(
        string id,
        int count,
        IReadOnlyDictionary<string, object?>? options = null,
        AutoresetMode autoreset = AutoresetMode.Disabled,
        CancellationToken cancellationToken = default
    );
}

/// <summary>Single environments from any source.</summary>
public static class EnvironmentSourceExtensions
{
    /// <summary>Opens a batch of one, and presents it without the batch axis.</summary>
    public static async ValueTask<IEnvironment> OpenAsync(
        this IEnvironmentSource source,
        string id,
        IReadOnlyDictionary<string, object?>? options = null,
        CancellationToken cancellationToken = default
    )
    {
        var opening = source.OpenBatchAsync(id, 1, options, AutoresetMode.Disabled, cancellationToken);
        return new BatchOfOne(await opening.ConfigureAwait(false));
    }

    private sealed class BatchOfOne(IEnvironmentBatch batch) : IEnvironment
    {
        public EnvironmentDescription Description => batch.Description;

        public bool AcceptsFloat64Actions => true;

        public async ValueTask<ResetResult> ResetAsync(
            ulong? seed,
            IReadOnlyDictionary<string, object?>? options,
            CancellationToken cancellationToken
        )
        {
            var reset = await batch.ResetAsync([seed], options, null, cancellationToken).ConfigureAwait(false);
            return reset[0];
        }

        [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder<>))]
        public async ValueTask<StepResult> StepAsync(SpaceValue action, CancellationToken cancellationToken)
        {
            var step = await batch.StepAsync(SpaceValue.Stack(action), cancellationToken).ConfigureAwait(false);
            return step[0];
        }

        public ValueTask<NdArray> RenderAsync(int width, int height, CancellationToken cancellationToken) =>
            batch.RenderAsync(0, width, height, cancellationToken);

        public ValueTask DisposeAsync() => batch.DisposeAsync();
    }
}
