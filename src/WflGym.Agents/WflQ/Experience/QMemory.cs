using System.Runtime.CompilerServices;
using WflGym.Agents.Shared;
using WflGym.Agents.WflQ.Rules;
using WflGym.Agents.WflQ.Settings;
using WflGym.Learning.Features;
using WflGym.Learning.Kernels;
using WflGym.Learning.Replay;

namespace WflGym.Agents.WflQ.Experience;

/// <summary>What the transitions so far have shown of the task. The values are part of the checkpoint format.</summary>
[Flags]
internal enum Evidence
{
    None = 0,

    /// <summary>A step gave both r⁺ and r⁻.</summary>
    SplitRewards = 1,

    /// <summary>Masks came beside the observations.</summary>
    ActionMasks = 2,

    Termination = 4,
}

/// <summary>The stored transitions, and the scales that all transitions so far have set.</summary>
internal sealed class QMemory(
    QSettings settings,
    ActionCodec codec,
    MaskReader masks,
    UnitFreeScaler scaler,
    ValueScale[] scales,
    long transitions
)
{
    // The most copies that a run steps together, and so the farthest that a step lies from its successor.
    private const int LongestLink = 4096;

    public ReplayBuffer Replay { get; } = new((int)settings.Size.RowFloats, settings.ReplayCapacity);

    public UnitFreeScaler Scaler => scaler;

    /// <summary>By sign.</summary>
    public ValueScale[] Scales => scales;

    /// <summary>How many it has ever observed.</summary>
    public long Transitions { get; private set; } = transitions;

    public Evidence Evidence { get; set; }

    /// <summary>
    /// Whether every reward has been zero, so that an agent with random steps has nothing to learn from yet, and takes
    /// more of them.
    /// </summary>
    public bool AwaitsReward => settings.RandomSteps > 0 && scales[0].Peak == 0 && scales[1].Peak == 0;

    /// <summary>
    /// Whether multi-step returns and a second critic are in force. Where no episode terminates, one critic and one
    /// step learn as well for less work.
    /// </summary>
    public bool GuardsValues => !settings.DetectsTerminations || HasSeen(Evidence.Termination);

    public MaskReader Masks => masks;

    public bool IsMasked => settings.MaskSize > 0 && (masks.ObservedLeaf is not null || HasSeen(Evidence.ActionMasks));

    /// <summary>The law of each sign that is in force.</summary>
    public WeberFechnerUtility[] Utilities =>
        settings.DetectsSplitRewards && !HasSeen(Evidence.SplitRewards)
            ? WeberFechnerUtility.Linear
            : settings.Utilities;

    public QRow this[int index]
    {
        [MethodImpl(Compile.Inline)]
        get => new(Replay[index], settings);
    }

    /// <summary>A feature's value after each stored step.</summary>
    public double[] NextValuesOf(int feature) =>
        [.. Enumerable.Range(0, Replay.Count).Select(row => (double)this[row].NextObservation[feature])];

    // Enum.HasFlag allocates until the JIT has optimised its caller.
    public bool HasSeen(Evidence evidence) => (Evidence & evidence) != 0;

    /// <inheritdoc cref="ValueScale.Sigma"/>
    public double Sigma(Sign sign) => scales[(int)sign].Sigma(scales[1 - (int)sign], settings.OutlierRatio);

    /// <inheritdoc cref="ValueScale.Cap"/>
    public double Cap(Sign sign) => scales[(int)sign].Cap(scales[1 - (int)sign], settings.OutlierRatio);

    /// <summary>
    /// A value in units of σ, as a share of what the largest reward at every step would give. Above 1 it is false.
    /// </summary>
    public double ShareOfRange(Sign sign, double value)
    {
        double largest = Math.Min(scales[(int)sign].Largest.First, Cap(sign));
        return largest > 0 ? value * Sigma(sign) / largest : 0;
    }

    [MethodImpl(Compile.Apart)]
    public void Store(Transitions batch, int index)
    {
        Transitions++;
        var row = new QRow(Replay.Append(), settings);
        scaler.Include(batch.Observations, index, row.Observation, Transitions);
        scaler.Encode(batch.NextObservations, index, row.NextObservation);
        codec.Encode(batch.Decision.Actions, index, row.Action);
        row.Continues = batch.Terminated[index] ? 0 : 1;
        StoreReward(row, Sign.Plus, batch.Rewards[index].Plus);
        StoreReward(row, Sign.Minus, batch.Rewards[index].Minus);
        row.Successor = batch.Terminated[index] || batch.Truncated[index] ? 0 : QRow.Awaited;
        masks.Read(batch.Observations, batch.Decision.ActionMasks, index, row.Forbidden);
        masks.Read(batch.NextObservations, batch.NextActionMasks, index, row.NextForbidden);
        Evidence |= EvidenceIn(batch, index);
        AdaptGains();
        if (settings.ReturnSteps > 1)
        {
            LinkPredecessor(row.Observation);
        }
    }

    [MethodImpl(Compile.Inline)]
    private static Evidence EvidenceIn(Transitions batch, int index)
    {
        bool isSplit = batch.Rewards[index] is { Plus: > 0, Minus: < 0 };
        bool hasMasks = (batch.Decision.ActionMasks ?? batch.NextActionMasks) is not null;
        return (isSplit ? Evidence.SplitRewards : 0)
            | (hasMasks ? Evidence.ActionMasks : 0)
            | (batch.Terminated[index] ? Evidence.Termination : 0);
    }

    [MethodImpl(Compile.Inline)]
    private void AdaptGains()
    {
        if (Transitions != Replay.Count)
        {
            return;
        }

        if (Transitions == ActionEchoes.Steps && settings.EchoGain != 1)
        {
            scaler.MultiplyGains(ActionEchoes.In(this, settings), settings.EchoGain);
        }

        if (Transitions == RelevantFeature.Steps && settings.RelevanceGain != 1)
        {
            scaler.MultiplyGains(RelevantFeature.In(this, settings), settings.RelevanceGain);
        }
    }

    // Rows may come from any copies and episodes, so a step continues the latest one that ended where it begins.
    [MethodImpl(Compile.Apart)]
    private void LinkPredecessor(ReadOnlySpan<float> observation)
    {
        int newest = Replay.Count - 1;
        for (int distance = 1; distance <= Math.Min(newest, LongestLink); distance++)
        {
            var earlier = this[newest - distance];
            if (earlier.Successor == QRow.Awaited && earlier.NextObservation.SequenceEqual(observation))
            {
                earlier.Successor = distance;
                return;
            }
        }
    }

    [MethodImpl(Compile.Inline)]
    private void StoreReward(QRow row, Sign sign, double reward)
    {
        row.Magnitude(sign) = (float)Math.Abs(reward);
        scales[(int)sign] = scales[(int)sign].After(row.Magnitude(sign), settings.Gamma);
    }
}
