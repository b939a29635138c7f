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
            _ => _resolver.ResolveAssemblyToPath(assemblyName) is { } path ? LoadOwn(assemblyName, path) : null,
        };

    protected override nint LoadUnmanagedDll(string unmanagedDllName)
    {
        if (OperatingSystem.IsLinux() && unmanagedDllName == "LibTorchSharp")
        {
            return _bridge.Value;
        }

        return _resolver.ResolveUnmanagedDllToPath(unmanagedDllName) is { } path
            ? LoadUnmanagedDllFromPath(path)
            : LoadFromFolder(unmanagedDllName);
    }

    private Assembly LoadOwn(AssemblyName name, string path)
    {
        if (name.Name != ScalarWorkaround.AssemblyName)
        {
            return LoadFromAssemblyPath(path);
        }

        using var mended = ScalarWorkaround.ReadMendedCopy(path);
        return LoadFromStream(mended);
    }

    // The runtime would look beside TorchSharp, but an assembly that is loaded from memory has no folder.
    private nint LoadFromFolder(string name)
    {
        string[] fileNames = [name, $"lib{name}.so", $"lib{name}.dylib", $"{name}.dll"];
        string? path = fileNames.Select(file => Path.Combine(folder, file)).FirstOrDefault(File.Exists);
        return path is not null && NativeLibrary.TryLoad(path, out nint handle) ? handle : 0;
    }

    private static nint LoadLinuxBridge(string folder)
    {
        // Once libtorch is loaded, a copy of the bridge in another folder finds it by name.
        NativeLibrary.Load(Path.Combine(folder, "libtorch.so"));
        string path = Path.Combine(folder, "libLibTorchSharp.so");
        return NativeLibrary.TryLoad(path, out nint handle) ? handle : GlibcxxWorkaround.LoadWeakenedCopy(path);
    }
}
