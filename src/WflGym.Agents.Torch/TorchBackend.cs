using TorchSharp;
using WflGym.Agents.Learning;
using WflGym.Agents.Plugin;
using WflGym.Agents.Rules;
using WflGym.Agents.Settings;

namespace WflGym.Agents.Torch;

/// <summary>The plug-in's entry point, which <see cref="TorchPlugin"/> finds by name.</summary>
internal sealed class TorchBackend : ILearnerBackend
{
    // The tensors are too small to share out, and the agent already gives each sign a thread.
    public TorchBackend() => torch.set_num_threads(1);

    public string Description =>
        $"TorchSharp {typeof(torch).Assembly.GetName().Version!.ToString(3)}, devices: {string.Join(", ", Devices())}";

    public ILearner Create(WflSettings settings, Sign sign, LearnerState state)
    {
        if (!Devices().Contains(settings.Device == "cuda" ? "cuda:0" : settings.Device))
        {
            throw new WflGymException(
                ErrorReason.MissingDependency,
                $"Expected a device that libtorch can use ({string.Join(", ", Devices())}), but got '{settings.Device}'. For CUDA, run this in a clone: "
                    + "dotnet build src/WflGym.Agents.Torch -p:LibTorch=libtorch-cuda-12.8-linux-x64"
            );
        }

        return new TorchLearner(settings, sign, state, torch.device(settings.Device));
    }

    private static IEnumerable<string> Devices() =>
        [
            "cpu",
            .. Enumerable
                .Range(0, torch.cuda.is_available() ? torch.cuda.device_count() : 0)
                .Select(index => Invariant($"cuda:{index}")),
            .. torch.mps_is_available() ? ["mps"] : Array.Empty<string>(),
        ];
}
