using System.Runtime.InteropServices;

namespace WflGym.MuJoCo.Native;

/// <summary>Owns an mjModel or an mjData.</summary>
internal sealed unsafe class NativeHandle : SafeHandle
{
    private readonly delegate* unmanaged<nint, void> _delete;

    public NativeHandle(nint pointer, delegate* unmanaged<nint, void> delete)
        : base(0, ownsHandle: true)
    {
        if (pointer == 0)
        {
            throw new WflGymException(ErrorReason.LimitExceeded, "MuJoCo ran out of memory. Open fewer environments.");
        }

        _delete = delete;
        SetHandle(pointer);
    }

    public override bool IsInvalid => handle == 0;

    /// <summary>Valid while the caller keeps this handle alive and undisposed.</summary>
    public nint Pointer
    {
        get
        {
            ObjectDisposedException.ThrowIf(IsClosed, this);
            return handle;
        }
    }

    protected override bool ReleaseHandle()
    {
        _delete(handle);
        return true;
    }
}
