// What every index has: a native handle that outlives the calls on it, and exceptions for statuses.
using System;
using System.Collections.Generic;
using System.Runtime.InteropServices;
using System.Threading;
using Raystab.Native;

namespace Raystab
{
    public enum Status
    {
        InvalidArgument = Api.RAYSTAB_ERROR_INVALID_ARGUMENT,
        LimitExceeded = Api.RAYSTAB_ERROR_LIMIT_EXCEEDED,
        InvalidId = Api.RAYSTAB_ERROR_INVALID_ID,
        OutOfMemory = Api.RAYSTAB_ERROR_OUT_OF_MEMORY,
        Unsupported = Api.RAYSTAB_ERROR_UNSUPPORTED,
        Internal = Api.RAYSTAB_ERROR_INTERNAL,
        Cancelled = Api.RAYSTAB_ERROR_CANCELLED,
    }

    /// <summary>A refusal, with a message that names the cause and the element. The call changed nothing.</summary>
    public sealed class RaystabException : Exception
    {
        public Status Status { get; }

        internal RaystabException(Status status, string message) : base(message) { Status = status; }

        /// <summary>Throws unless a function of Api succeeded.</summary>
        public static unsafe void Check(int status)
        {
            if (status != Api.RAYSTAB_OK)
                throw new RaystabException((Status)status, Marshal.PtrToStringUTF8((IntPtr)Api.raystab_last_error()));
        }
    }

    /// <summary>Disposing frees the memory as soon as no call is running. Later calls throw.</summary>
    public abstract class Handle : SafeHandle
    {
        const int Updating = -(1 << 30);

        // The running queries, and Updating on top during an update.
        int calls;

        internal Handle() : base(IntPtr.Zero, true) { }

        public override bool IsInvalid => handle == IntPtr.Zero;

        internal struct CallScope : IDisposable
        {
            internal Handle Owner;
            internal int Weight;

            public void Dispose()
            {
                Interlocked.Add(ref Owner.calls, -Weight);
                Owner.DangerousRelease();
            }
        }

        internal CallScope Query()
        {
            Retain();
            if (Interlocked.Increment(ref calls) > 0) return new CallScope { Owner = this, Weight = 1 };
            Interlocked.Decrement(ref calls);
            throw Busy("it is being updated on another thread");
        }

        internal CallScope Update()
        {
            Retain();
            if (Interlocked.CompareExchange(ref calls, Updating, 0) == 0) return new CallScope { Owner = this, Weight = Updating };
            throw Busy("an update needs it to itself, but it is in use on another thread");
        }

        void Retain()
        {
            var isRetained = false;
            DangerousAddRef(ref isRetained);
        }

        Exception Busy(string cause)
        {
            DangerousRelease();
            return new InvalidOperationException($"{GetType().Name}: {cause}");
        }

        internal static void Check(int status) => RaystabException.Check(status);

        internal static UIntPtr LengthOf(Array array) => (UIntPtr)(ulong)(array ?? throw new ArgumentNullException(nameof(array))).LongLength;

        internal static UIntPtr LengthOf(Array queries, Array answers)
        {
            if (LengthOf(queries) == LengthOf(answers)) return LengthOf(queries);
            throw new ArgumentException($"there is room for {answers.Length} answers to {queries.Length} queries");
        }
    }

    /// <summary>Holds arrays in place while the library reads them.</summary>
    internal sealed unsafe class Pins : IDisposable
    {
        readonly List<GCHandle> pins = new List<GCHandle>();

        internal void* Of(Array array)
        {
            if (array == null) return null;
            pins.Add(GCHandle.Alloc(array, GCHandleType.Pinned));
            return (void*)pins[pins.Count - 1].AddrOfPinnedObject();
        }

        /// <summary>The same for an array that must have a value for each of so many elements.</summary>
        internal void* Of(Array array, long count, string name)
        {
            if (array == null || array.LongLength == count) return Of(array);
            throw new ArgumentException($"{name} has {array.Length} values for {count} elements");
        }

        public void Dispose() => pins.ForEach(pin => pin.Free());
    }
}
