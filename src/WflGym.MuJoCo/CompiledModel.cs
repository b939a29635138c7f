using System.Runtime.InteropServices;
using System.Text;
using WflGym.MuJoCo.Native;

namespace WflGym.MuJoCo;

/// <summary>MJCF compiled once. Any number of simulations, on any threads, take copies of it.</summary>
internal sealed unsafe class CompiledModel : IDisposable
{
    private readonly NativeHandle _handle;

    public CompiledModel(MuJoCoLibrary library, string mjcf)
        : this(library, Compile(library.Exports, mjcf)) { }

    private CompiledModel(MuJoCoLibrary library, NativeHandle handle)
    {
        Library = library;
        _handle = handle;
    }

    public MuJoCoLibrary Library { get; }

    public static CompiledModel FromFile(MuJoCoLibrary library, string path) =>
        new(library, Load(library.Exports, path));

    public Listing List()
    {
        var listing = Listing.Of((path, format) => Library.Exports.PrintModel(_handle.Pointer, path, format));
        GC.KeepAlive(_handle);
        return listing;
    }

    public NativeHandle Copy()
    {
        var copy = new NativeHandle(Library.Exports.CopyModel(0, _handle.Pointer), Library.Exports.DeleteModel);
        GC.KeepAlive(_handle);
        return copy;
    }

    public void Dispose() => _handle.Dispose();

    // Loading from memory differs from version to version; loading from a path does not.
    private static NativeHandle Compile(Exports exports, string mjcf)
    {
        string path = Path.Combine(Path.GetTempPath(), $"wflgym-{Guid.NewGuid():N}.xml");
        try
        {
            File.WriteAllText(path, mjcf);
            return Load(exports, path);
        }
        catch (Exception exception) when (exception is IOException or UnauthorizedAccessException)
        {
            string failure = $"Expected to write a model for MuJoCo in {Path.GetTempPath()}, but could not";
            throw new WflGymException(
                ErrorReason.Internal,
                $"{failure}: {exception.Message} Set TMPDIR to a writable folder.",
                exception
            );
        }
        finally
        {
            if (File.Exists(path))
            {
                File.Delete(path);
            }
        }
    }

    private static NativeHandle Load(Exports exports, string path)
    {
        const int ErrorLength = 1000;
        byte* error = stackalloc byte[ErrorLength];
        fixed (byte* name = Encoding.UTF8.GetBytes(path + '\0'))
        {
            nint model = exports.LoadXml(name, 0, error, ErrorLength);
            if (model == 0)
            {
                string? cause = Marshal.PtrToStringUTF8((nint)error)?.ReplaceLineEndings(" ").Trim();
                throw new NotSupportedException($"it refused a model: {cause}");
            }

            return new NativeHandle(model, exports.DeleteModel);
        }
    }
}
