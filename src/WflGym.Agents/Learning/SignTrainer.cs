using WflGym.Agents.Experience;
using WflGym.Agents.Rules;
using WflGym.Agents.Settings;

namespace WflGym.Agents.Learning;

/// <summary>One sign's learner, with the sampler that feeds it and the estimate of its rewards' scale.</summary>
internal sealed class SignTrainer(WflSettings settings, Sign sign, ILearner learner, BatchSampler sampler) : IDisposable
{
    public Sign Sign => sign;

    public ILearner Learner => learner;

    public RewardScale Scale { get; set; } = RewardScale.Initial;

    /// <summary>The mean over the last round of updates.</summary>
    public UpdateSummary Summary { get; set; }

    public WeberFechner Law => new(settings.BaseBeta(sign), Scale.Sigma);

    public bool IsFinite => Summary.IsFinite && learner.IsFinite;

    /// <summary>Runs a round of updates, and stops early if they diverge.</summary>
    public void Learn(long updates, ulong seed)
    {
        var (law, mean) = (Law, default(UpdateSummary));
        sampler.Start(seed);
        for (long count = 1; count <= updates && mean.IsFinite; count++)
        {
            mean = mean.Including(learner.Update(sampler.Next(), law), count);
        }

        Summary = mean;
    }

    public void Dispose() => learner.Dispose();
}
