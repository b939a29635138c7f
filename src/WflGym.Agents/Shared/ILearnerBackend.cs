using WflGym.Agents.Wfl.Settings;
using WflGym.Agents.Wfl.Training;
using WflGym.Agents.WflQ.Settings;
using WflGym.Agents.WflQ.Training;

namespace WflGym.Agents.Shared;

/// <summary>A way to compute each algorithm's update: the fused kernels, or the TorchSharp plug-in.</summary>
internal interface ILearnerBackend
{
    /// <summary>What it computes with, for people.</summary>
    string Description { get; }

    ILearner Create(WflSettings settings, Sign sign, LearnerParameters state);

    IQLearner Create(QSettings settings, QLearnerParameters state);
}
