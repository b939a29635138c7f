using WflGym.Agents.Plugin;
using WflGym.Agents.Shared;
using WflGym.Learning.Kernels;

namespace WflGym.Agents;

/// <summary>
/// What `wflgym doctor` asks of the learners. Each returns a description, or throws with the way to fix it.
/// </summary>
internal static class AgentProbes
{
    public static string VectorWidth() => FusedBackend.Widest.Description;

    public static string LibTorch() => TorchPlugin.Load().Description;
}
