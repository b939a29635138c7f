using System.Buffers.Binary;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Google.Protobuf;
using WflGym.Protocol;
using WflGym.Spaces;

namespace WflGym.Cli.Gym;

/// <summary>
/// The sub-environments in one host, which ends with them. A call is sent and received apart, so that several hosts
/// can work at once.
/// </summary>
internal sealed class HostedBatch(GymHost host, EnvironmentDescription description, int count) : IAsyncDisposable
{
    // r⁺ and r⁻, then terminated and truncated.
    private const int FlagsOffset = 2 * sizeof(double);
    private const int OutcomeBytes = FlagsOffset + 2;

    private static readonly TimeSpan LongestClosing = TimeSpan.FromSeconds(10);

    public GymRecipe Recipe => host.Recipe;

    public EnvironmentDescription Description => description;

    public int Count { get; private set; } = count;

    public void SendReset(ResetArguments reset)
    {
        var request = new V1.ResetRequest
        {
            Seeds = { reset.Seeds?.Select(EnvironmentMapping.ToSeed) ?? [] },
            Options = reset.Options.ToProto(),
            Mask = { reset.Mask ?? [] },
        };
        host.Send(HostCall.Reset, request.ToByteArray());
    }

    public async ValueTask<BatchReset> ReceiveResetAsync(CancellationToken cancellationToken) =>
        V1.ResetResponse.Parser.ParseFrom(await host.ReceiveAsync(cancellationToken)).ToCore();

    /// <summary>The actions must be within their space, and have its dtypes.</summary>
    public void SendStep(SpaceValue actions)
    {
        var bytes = actions.Leaves is [var only]
            ? only.Data
            : actions.Leaves.SelectMany(leaf => leaf.Data.ToArray()).ToArray();
        host.Send(HostCall.Step, bytes.Span);
    }

    [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder<>))]
    public async ValueTask<BatchStep> ReceiveStepAsync(CancellationToken cancellationToken) =>
        ReadStep(await host.ReceiveAsync(cancellationToken));

    public async ValueTask<NdArray> RenderAsync(int index, int width, int height, CancellationToken cancellationToken)
    {
        var size = new V1.FrameSize { Width = (uint)Math.Max(width, 0), Height = (uint)Math.Max(height, 0) };
        var request = new V1.RenderRequest { Copy = (uint)index, Size = size };
        byte[] reply = await host.CallAsync(HostCall.Render, request.ToByteArray(), cancellationToken);
        return V1.RenderResponse.Parser.ParseFrom(reply).Frame.ToCore();
    }

    /// <summary>Whether the user allows it, and the sub-environments have shared no global random generator.</summary>
    public async ValueTask<bool> MaySplitAsync(CancellationToken cancellationToken) =>
        await host.CallAsync(HostCall.MaySplit, [], cancellationToken) is [1];

    /// <summary>Makes it one part of a split batch, with only its first <paramref name="kept"/> left.</summary>
    public async ValueTask KeepAsync(int kept, CancellationToken cancellationToken)
    {
        Count = kept;
        await host.CallAsync(HostCall.Keep, BitConverter.GetBytes(kept), cancellationToken);
    }

    public async ValueTask DisposeAsync()
    {
        // Closing by a call gives the environment's own close() longer than the watchdog would.
        using var patience = new CancellationTokenSource(LongestClosing);
        try
        {
            await host.CallAsync(HostCall.Close, [], patience.Token);
        }
        catch (Exception error) when (error is OperationCanceledException or WflGymException)
        {
            // It hangs or has died, which the call that met that has reported.
        }

        await host.DisposeAsync();
    }

    private BatchStep ReadStep(byte[] reply)
    {
        var rewards = new RewardPair[Count];
        var terminated = new bool[Count];
        var truncated = new bool[Count];
        for (int row = 0; row < Count; row++)
        {
            var outcome = reply.AsSpan(row * OutcomeBytes);
            double plus = BinaryPrimitives.ReadDoubleLittleEndian(outcome);
            double minus = BinaryPrimitives.ReadDoubleLittleEndian(outcome[sizeof(double)..]);
            rewards[row] = new RewardPair(plus, minus);
            terminated[row] = outcome[FlagsOffset] != 0;
            truncated[row] = outcome[FlagsOffset + 1] != 0;
        }

        var rest = reply.AsSpan(Count * OutcomeBytes);
        var spaces = description.ObservationSpace.Leaves;
        var leaves = new NdArray[spaces.Length];
        for (int i = 0; i < leaves.Length; i++)
        {
            int bytes = Count * (int)Shapes.ElementCount(spaces[i].Shape.AsSpan()) * spaces[i].DType.Size();
            leaves[i] = new NdArray(spaces[i].DType, [Count, .. spaces[i].Shape], rest[..bytes].ToArray());
            rest = rest[bytes..];
        }

        var observations = new SpaceValue(ImmutableCollectionsMarshal.AsImmutableArray(leaves));
        var step = new BatchStep(observations, rewards, terminated, truncated);
        if (rest.IsEmpty)
        {
            return step;
        }

        var extras = V1.StepResponse.Parser.ParseFrom(rest).ToCore();
        return step with { Infos = extras.Infos, Ends = extras.Ends };
    }
}
