using System.Runtime.CompilerServices;
using WflGym.Agents.Shared;
using WflGym.Agents.WflQ.Rules;
using WflGym.Agents.WflQ.Settings;
using WflGym.Learning.Features;
using WflGym.Learning.Kernels;
using WflGym.Learning.Replay;

namespace WflGym.Agents.WflQ.Experience;

/// <summary>The stored transitions, and the scales that all transitions so far have set.</summary>
internal sealed class QMemory(
    QSettings settings,
    ActionCodec codec,
    UnitFreeScaler scaler,
    ValueScale[] scales,
    long transitions
)
{
    public ReplayBuffer Replay { get; } = new((int)settings.Size.RowFloats, settings.ReplayCapacity);

    public UnitFreeScaler Scaler => scaler;

    /// <summary>By sign.</summary>
    public ValueScale[] Scales => scales;

    /// <summary>How many it has ever observed.</summary>
    public long Transitions { get; private set; } = transitions;

    /// <inheritdoc cref="ValueScale.Sigma"/>
    public double Sigma(Sign sign) => scales[(int)sign].Sigma(scales[1 - (int)sign]);

    /// <inheritdoc cref="ValueScale.Cap"/>
    public double Cap(Sign sign) => scales[(int)sign].Cap(scales[1 - (int)sign]);

    [MethodImpl(Compile.Apart)]
    public void Store(Transitions batch, int index)
    {
        Transitions++;
        var row = new QRow(Replay.Append(), settings.ObservationSize);
        scaler.Include(batch.Observations, index, row.Observation, Transitions);
        scaler.Encode(batch.NextObservations, index, row.NextObservation);
        codec.Encode(batch.Decision.Actions, index, row.Action);
        row.Continues = batch.Terminated[index] ? 0 : 1;
        StoreReward(row, Sign.Plus, batch.Rewards[index].Plus);
        StoreReward(row, Sign.Minus, batch.Rewards[index].Minus);
    }

    [MethodImpl(Compile.Inline)]
    private void StoreReward(QRow row, Sign sign, double reward)
    {
        row.Magnitude(sign) = (float)Math.Abs(reward);
        scales[(int)sign] = scales[(int)sign].After(row.Magnitude(sign), settings.Gamma);
    }
}
