using System.Buffers.Binary;
using System.Runtime.InteropServices;
using System.Security.Cryptography;
using Record = System.Collections.Generic.IReadOnlyDictionary<string, object?>;

namespace WflGym.Datasets;

/// <summary>An episode of T steps as a dataset keeps it.</summary>
/// <param name="Observations">T + 1 rows, the first from the reset.</param>
/// <param name="Actions">T rows.</param>
/// <param name="Rewards">T of them, as of each flag.</param>
/// <param name="Terminated">Whether each step ended the task.</param>
/// <param name="Truncated">Whether each step cut the episode short.</param>
internal sealed record RecordedEpisode(
    SpaceValue Observations,
    SpaceValue Actions,
    RewardPair[] Rewards,
    bool[] Terminated,
    bool[] Truncated
)
{
    public int Steps => Rewards.Length;

    /// <summary>A sum over its arrays, so that the order of a Dict's keys does not matter.</summary>
    public ulong Digest { get; } =
        Hash(Observations) + Hash(Actions) + Hash<RewardPair>(Rewards) + Hash<bool>([.. Terminated, .. Truncated]);

    public ulong? Seed { get; init; }

    /// <summary>Its number in its run's episodes.csv; null if it was played without learning.</summary>
    public int? TrainingEpisode { get; init; }

    public bool IsHardware { get; init; }

    /// <summary>One for each observation, or none at all.</summary>
    public IReadOnlyList<Record?> Infos { get; init; } = [];

    /// <inheritdoc cref="Infos"/>
    public IReadOnlyList<Record?> Diagnostics { get; init; } = [];

    /// <summary>One for each observation, if it was read for an agent that takes them.</summary>
    public NdArray? ActionMasks { get; init; }

    public Transitions Slice(int first, int count)
    {
        var steps = first..(first + count);
        return new Transitions(
            Rows(Observations, first, count),
            new Decision(Rows(Actions, first, count)) { ActionMasks = MasksFrom(first) },
            Rewards[steps],
            Rows(Observations, first + 1, count),
            Terminated[steps],
            Truncated[steps]
        )
        {
            NextActionMasks = MasksFrom(first + 1),
        };

        NdArray? MasksFrom(int row) => ActionMasks is null ? null : Rows(new(ActionMasks), row, count).Array;
    }

    private static ulong Hash(SpaceValue batch) =>
        batch.Leaves.Aggregate(0UL, (sum, array) => sum + Hash(array.Data.Span));

    private static ulong Hash<T>(ReadOnlySpan<T> values)
        where T : unmanaged => BinaryPrimitives.ReadUInt64LittleEndian(SHA256.HashData(MemoryMarshal.AsBytes(values)));

    private static SpaceValue Rows(SpaceValue batch, int first, int count)
    {
        return new SpaceValue([.. batch.Leaves.Select(RowsOf)]);

        NdArray RowsOf(NdArray array)
        {
            int size = array.Data.Length / array.Shape[0];
            return new NdArray(
                array.DType,
                array.Shape.SetItem(0, count),
                array.Data.Slice(first * size, count * size)
            );
        }
    }
}
