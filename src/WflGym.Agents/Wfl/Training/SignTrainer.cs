using WflGym.Agents.Shared;
using WflGym.Agents.Wfl.Checkpoints;
using WflGym.Agents.Wfl.Experience;
using WflGym.Agents.Wfl.Rules;
using WflGym.Agents.Wfl.Settings;

namespace WflGym.Agents.Wfl.Training;

/// <summary>The updates that follow one episode.</summary>
/// <param name="Updates">How many.</param>
/// <param name="Seed">Decides their batches and noise.</param>
/// <param name="RewardUnit">The reward that the critics take as 1.</param>
internal readonly record struct Round(long Updates, ulong Seed, double RewardUnit);

/// <summary>One sign's learner, with the sampler that feeds it and the estimate of its rewards' scale.</summary>
internal sealed class SignTrainer(WflSettings settings, Sign sign, ILearner learner, BatchSampler sampler) : IDisposable
{
    public ILearner Learner => learner;

    public RewardScale Scale { get; set; } = RewardScale.Initial;

    /// <summary>The mean over the last round of updates.</summary>
    public UpdateSummary Summary { get; set; }

    public bool IsFinite => Summary.IsFinite && learner.IsFinite;

    private WeberFechner Law => new(settings.BaseBeta(sign), Scale.Sigma);

    /// <summary>Runs a round of updates, and stops early if they diverge.</summary>
    public void Learn(Round round)
    {
        var law = Law;
        UpdateSummary mean = default;
        sampler.Start(round.Seed, round.RewardUnit);
        for (long count = 1; count <= round.Updates && mean.IsFinite; count++)
        {
            mean = mean.Including(learner.Update(sampler.Next(), law), count);
        }

        Summary = mean;
    }

    public void AddStatistics(Dictionary<string, double> statistics, double rewardUnit)
    {
        string name = sign.Name();

        // Adding zero turns −0 into 0.
        statistics[$"value_{name}"] = (sign.Factor() * Summary.Value * rewardUnit) + 0.0;
        statistics[$"update_weight_{name}"] = Summary.UpdateWeight;
        statistics[$"density_ratio_{name}"] = Summary.DensityRatio;
        statistics[$"policy_scale_{name}"] = Summary.PolicyScale;
        statistics[$"sigma_{name}"] = Scale.Sigma * rewardUnit;
        statistics[$"lambda_{name}"] = Law.Lambda;
    }

    public SignSnapshot Snapshot() => new(learner.Export(), Scale, Summary);

    public void Dispose() => learner.Dispose();
}
