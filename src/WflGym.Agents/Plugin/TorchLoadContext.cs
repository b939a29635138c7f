using System.Reflection;
using System.Runtime.InteropServices;
using System.Runtime.Loader;
using WflGym.Learning.Kernels;

namespace WflGym.Agents.Plugin;

/// <summary>
/// Takes TorchSharp and libtorch from the plug-in's folder, and WflGym's own assemblies from the program.
/// </summary>
internal sealed class TorchLoadContext(string folder) : AssemblyLoadContext(TorchPlugin.AssemblyName)
{
    private readonly AssemblyDependencyResolver _resolver = new(
        Path.Combine(folder, $"{TorchPlugin.AssemblyName}.dll")
    );
    private readonly Lazy<nint> _bridge = new(() => LoadLinuxBridge(folder));

    protected override Assembly? Load(AssemblyName assemblyName) =>
        assemblyName.Name switch
        {
            "WflGym.Agents" => typeof(WflAgents).Assembly,
            "WflGym.Learning" => typeof(Matrix).Assembly,
            "WflGym.Core" => typeof(IAgent).Assembly,
            _ => _resolver.ResolveAssemblyToPath(assemblyName) is { } path ? LoadFromAssemblyPath(path) : null,
        };

    protected override nint LoadUnmanagedDll(string unmanagedDllName)
    {
        if (OperatingSystem.IsLinux() && unmanagedDllName == "LibTorchSharp")
        {
            return _bridge.Value;
        }

        return _resolver.ResolveUnmanagedDllToPath(unmanagedDllName) is { } path ? LoadUnmanagedDllFromPath(path) : 0;
    }

    private static nint LoadLinuxBridge(string folder)
    {
        // Once libtorch is loaded, a copy of the bridge in another folder finds it by name.
        NativeLibrary.Load(Path.Combine(folder, "libtorch.so"));
        string path = Path.Combine(folder, "libLibTorchSharp.so");
        return NativeLibrary.TryLoad(path, out nint handle) ? handle : GlibcxxWorkaround.LoadWeakenedCopy(path);
    }
}
