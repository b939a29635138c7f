using TorchSharp;
using WflGym.Agents.Plugin;
using WflGym.Agents.Shared;
using WflGym.Agents.Torch.Wfl;
using WflGym.Agents.Torch.WflQ;
using WflGym.Agents.Wfl.Settings;
using WflGym.Agents.Wfl.Training;
using WflGym.Agents.WflQ.Settings;
using WflGym.Agents.WflQ.Training;

namespace WflGym.Agents.Torch;

/// <summary>The plug-in's entry point, which <see cref="TorchPlugin"/> finds by name.</summary>
internal sealed class TorchBackend : ILearnerBackend
{
    // The tensors are too small to share out, and the agent already gives each sign a thread.
    public TorchBackend() => torch.set_num_threads(1);

    public string Description
    {
        get
        {
            string version = typeof(torch).Assembly.GetName().Version!.ToString(3);
            return $"TorchSharp {version}, devices: {string.Join(", ", Devices())}";
        }
    }

    public ILearner Create(WflSettings settings, Sign sign, LearnerParameters state) =>
        new TorchLearner(settings, sign, state, DeviceOf(settings));

    public IQLearner Create(QSettings settings, QLearnerParameters state) =>
        new TorchQLearner(settings, state, DeviceOf(settings));

    private static torch.Device DeviceOf(AgentSettings settings)
    {
        if (!Devices().Contains(settings.Device == "cuda" ? "cuda:0" : settings.Device))
        {
            throw new WflGymException(
                ErrorReason.MissingDependency,
                $"Expected a device that libtorch can use ({string.Join(", ", Devices())}), "
                    + $"but got '{settings.Device}'. For CUDA, run this in a clone: "
                    + "dotnet build src/WflGym.Agents.Torch -p:LibTorch=libtorch-cuda-12.8-linux-x64"
            );
        }

        return torch.device(settings.Device);
    }

    private static IEnumerable<string> Devices()
    {
        yield return "cpu";
        int gpus = torch.cuda.is_available() ? torch.cuda.device_count() : 0;
        for (int index = 0; index < gpus; index++)
        {
            yield return Invariant($"cuda:{index}");
        }

        if (torch.mps_is_available())
        {
            yield return "mps";
        }
    }
}
